* The two error boxes of the synthetic analyser. Its reference planes are the nodes a and b.
Cable1 p1 m1 tline z0=53 e=410 f=2GHz loss=0.9dB
Cstray1 m1 0 0.18pF
Lstray1 m1 a 0.5nH
Cable2 p2 m2 tline z0=47.5 e=530 f=2GHz loss=1.2dB
Lstray2 m2 b 0.35nH
Cstray2 b 0 0.25pF
.port 1 p1
.port 2 p2
