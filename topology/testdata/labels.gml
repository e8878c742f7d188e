Creator "a test"
# No node says whether it is internal.
graph [
  node [ id 0 label "FI" ] node [ id 1 label "Fi" ] node [ id 2 label "?" ]
  node [ id 3 label "0042" ] node [ id 4 ]
  node [ id 5 label "Pod [2] #3" ]
  node [ id 6 label "R&copy &amp; S&#227;o" ]
  edge [ source 0 target 1 id "e0" ]
  edge [ source 0 target 1 id "e1" ]
]
