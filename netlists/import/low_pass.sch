<Qucs Schematic 0.0.19>
<Properties>
  <View=0,0,800,600,1,0,0>
  <Grid=10,10,1>
</Properties>
<Symbol>
</Symbol>
<Components>
  <Pac P1 1 100 130 18 -26 0 1 "1" 1 "50 Ohm" 1 "0 dBm" 0 "1 GHz" 0 "26.85" 0>
  <GND * 1 100 160 0 0 0 0>
  <C C1 1 220 130 17 -26 0 1 "Cshunt" 1 "" 0 "neutral" 0>
  <GND * 1 220 160 0 0 0 0>
  <L L1 1 300 100 -26 10 0 0 "8.2 nH" 1 "" 0>
  <C C2 1 380 130 17 -26 0 1 "Cshunt" 1 "" 0 "neutral" 0>
  <GND * 1 380 160 0 0 0 0>
  <Pac P2 1 500 130 18 -26 0 1 "2" 1 "50 Ohm" 1 "0 dBm" 0 "1 GHz" 0 "26.85" 0>
  <GND * 1 500 160 0 0 0 0>
  <.SP SP1 1 100 240 0 67 0 0 "lin" 1 "100 MHz" 1 "3 GHz" 1 "291" 1 "no" 0 "1" 0 "2" 0 "no" 0 "no" 0>
  <Eqn Eqn1 1 320 250 -28 15 0 0 "Cshunt=3.3e-12" 1 "Gain=dB(S[2,1])" 1 "yes" 0>
</Components>
<Wires>
  <100 100 220 100 "in" 150 70 30 "">
  <220 100 270 100 "" 0 0 0 "">
  <330 100 380 100 "" 0 0 0 "">
  <380 100 500 100 "out" 450 70 40 "">
</Wires>
<Diagrams>
  <Rect 100 560 400 180 3 #c0c0c0 1 00 1 0 1 1 1 0 1 1 1 0 1 1 315 0 225 "" "" "">
	<"Gain" #0000ff 0 3 0 0 0>
  </Rect>
</Diagrams>
<Paintings>
</Paintings>
