* Problem "discs"
$offdigit

Variables x, y, z, objvar;
Equations e1, e2, e3;

e1.. - 1/3*x + objvar + 0.2*x*y - y*z + power(z,3) - power(x,2)*power(y,2) =E= 0.01;
e2.. - power(x,2) - power(y,2) =G= -1;
e3.. - power(y,2) - power(z,2) =G= -1;

Model m / all /;
Solve m using NLP minimizing objvar;
