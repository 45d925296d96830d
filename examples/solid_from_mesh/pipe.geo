// A quarter of a pipe with radii of 50 and 100 mm, 40 mm long. To mesh it: gmsh -3 pipe.geo
Point(1) = {50, 0, 0};
wall() = Extrude{50, 0, 0}{Point{1}; Layers{2};};
section() = Extrude{0, 0, 40}{Curve{wall(1)}; Layers{1}; Recombine;};
pipe() = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Surface{section(1)}; Layers{4}; Recombine;};

// The other end, at z = 40, is free.
Physical Volume("steel") = {pipe(1)};
Physical Surface("bore") = {pipe(5)};
Physical Surface("symmetry") = {section(1), pipe(0), pipe(2)};

Mesh.ElementOrder = 4;
Mesh.MshFileVersion = 2.2;
