<Qucs Schematic 0.0.19>
<Symbol>
  <.PortSym 40 20 2 180>
  <.PortSym -40 -20 1 0>
  <.ID -20 14 SUB "1=Rs=10=series resistance=" "1=Rp=1k==">
  <Line -20 0 40 0 #000080 2 1>
</Symbol>
<Components>
  <Port out 1 200 100 4 12 1 2 "2" 1 "analog" 0>
  <Port in 1 70 100 -23 12 0 0 "1" 1 "analog" 0>
  <R R1 1 100 100 -26 15 0 0 "Rs" 1 "26.85" 0 "european" 0>
  <R R2 1 200 130 15 -26 0 1 "shunt" 1 "26.85" 0 "0.0" 0 "0.0" 0 "26.85" 0 "US" 0>
  <GND * 1 200 160 0 0 0 0>
  <Eqn Eqn1 1 100 250 -28 15 0 0 "shunt=(Rp > 0) ? Rp : 1e15" 1 "yes" 0>
</Components>
<Wires>
  <130 100 200 100 "" 0 0 0 "">
</Wires>
