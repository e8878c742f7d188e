<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes coordinatesType="pixel">
<node id="Köln"><coordinates><x>20.5</x><y>17.5</y></coordinates></node><node id="B"/><node id="C"/></nodes>
<links><link id="L"><source>Köln</source><target>B</target>
<preInstalledModule><capacity>155.0</capacity></preInstalledModule></link></links></networkStructure>
<demands><demand id="D"><source>B</source><target>C</target></demand></demands></network>
