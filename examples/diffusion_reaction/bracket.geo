// Three quarters of a thick ring, in curved hexahedra.
Point(1) = {0.3, 0, -0.3};
radial() = Extrude{0.6, 0, 0}{Point{1}; Layers{2};};
section() = Extrude{0, 0, 0.6}{Curve{radial(1)}; Layers{2}; Recombine;};
face = section(1);
For quarter In {1:3}
  swept() = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Surface{face}; Layers{3}; Recombine;};
  face = swept(0);
EndFor

Physical Surface("inlet", 1) = {section(1)};
Physical Surface("outlet", 2) = {face};
Physical Volume("bracket") = {Volume{:}};
Mesh.ElementOrder = 2;
