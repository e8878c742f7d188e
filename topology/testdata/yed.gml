graph
[
	node [ id 9 label "Site" isGroup 1 ]
	node [ id 0 graphics [ x 10.0 y 20.0 ] LabelGraphics [ text "left" ] gid 9 ]
	node [ id 1 label "right" graphics [ x 30.0 y 5.0 ] ]
	edge [ source 0 target 1 graphics [ Line [ point [ x 1 y 2 ] ] ] ]
]
