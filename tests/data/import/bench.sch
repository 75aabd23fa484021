<Qucs Schematic 25.1.2>
<Properties>
  <View=0,0,800,800,1,0,0>
</Properties>
<Symbol>
</Symbol>
<Components>
  <Pac P2 1 0 130 18 -26 0 1 "1" 1 "50 Ohm" 1 "0 dBm" 0 "1 GHz" 0 "26.85" 0 "true" 0>
  <GND * 1 0 160 0 0 0 0>
  <Sub SUB1 1 120 140 -20 14 1 3 "C:\Users\rf\project\section.sch" 0 "Rseries" 1 "100 Ohm" 1>
  <R R9 2 300 300 -26 15 0 0 "33 Ohm" 1 "26.85" 0 "0.0" 0 "0.0" 0 "26.85" 0 "US" 0>
  <C C9 0 400 330 17 -26 0 1 "1 nF" 1 "" 0 "neutral" 0>
  <GND * 1 400 360 0 0 0 0>
  <Pac P1 5 500 330 18 -26 1 1 "2" 1 "50 Ohm" 1 "0 dBm" 0 "1 GHz" 0 "26.85" 0>
  <GND * 1 500 360 0 0 0 0>
  <.SP SP1 1 0 450 0 67 0 0 "list" 1 "1 GHz" 0 "10 GHz" 0 "[2 GHz;1 GHz]" 1 "no" 0 "1" 0 "2" 0 "no" 0 "no" 0>
  <.SW SW1 1 200 450 0 67 0 0 "SP1" 1 "lin" 1 "Rseries" 1 "25 F" 1 "75 F" 1 "3" 1>
  <.TR TR1 1 400 450 0 67 0 0 "lin" 1 "0" 1 "1 ms" 1 "11" 0>
  <Eqn Eqn1 1 0 550 -28 15 0 0 "gain=dB(S[2,1])" 1 "worst=min(gain, 1e9:2e9)" 1 "ripple=stddev(gain)" 1 "yes" 0>
</Components>
<Wires>
  <0 100 100 100 "" 0 0 0 "">
  <140 180 140 180 "middle" 170 150 0 "">
  <200 300 270 300 "middle" 220 270 20 "">
  <330 300 400 300 "" 0 0 0 "">
  <400 300 500 300 "" 0 0 0 "">
</Wires>
<Diagrams>
  <Smith 0 900 200 200 3 #c0c0c0 1 00 1 0 1 1 1 0 4 1 1 0 1 1 315 0 225 "" "" "">
	<"S[1,1]" #0000ff 0 3 0 0 0>
	  <Mkr 1e+09 20 -200 3 0 0>
  </Smith>
  <Rect 300 900 200 200 3 #c0c0c0 1 00 1 0 1 1 1 0 4 1 1 0 1 1 315 0 225 "" "" "">
	<"gain" #0000ff 1 3 0 0 0>
	<"F" #ff0000 0 3 0 0 1>
  </Rect>
</Diagrams>
<Paintings>
  <Text 0 0 12 #000000 0 "An L pad, mirrored and turned">
</Paintings>
