// A lifting lug of 20 mm plate, in millimeters. After a change: gmsh -3 lug.geo
eye = 100; // the height of the hole's center
bore = 20;
head = 45;
fillet = 25;
foot = 20;
reach = 100;

Point(1) = {0, eye, 0};
Point(2) = {0, eye + head, 0};
For side In {0:1}
  s = 1 - 2 * side;
  k = 10 + 10 * side;
  Point(k) = {s * reach, 0, 0};
  Point(k + 1) = {s * reach, foot, 0};
  Point(k + 2) = {s * (head + fillet), foot, 0};
  Point(k + 3) = {s * (head + fillet), foot + fillet, 0};
  Point(k + 4) = {s * head, foot + fillet, 0};
  Point(k + 5) = {s * head, eye, 0};
  Line(k) = {k, k + 1};
  Line(k + 1) = {k + 1, k + 2};
  Circle(k + 2) = {k + 2, k + 3, k + 4};
  Line(k + 3) = {k + 4, k + 5};
  Circle(k + 4) = {k + 5, 1, 2};
  Transfinite Curve{k + 2, k + 3, k + 4} = 5;
  Transfinite Curve{k, k + 1} = 3;
EndFor
Line(1) = {20, 10};
Transfinite Curve{1} = 11;

// The sling pulls at 30 degrees from upright, so the cells meet where its pin begins to bear.
For q In {0:3}
  Point(30 + q) = {bore * Cos((3 * q - 1) * Pi / 6), eye + bore * Sin((3 * q - 1) * Pi / 6), 0};
EndFor
For q In {0:3}
  Circle(30 + q) = {30 + q, 1, 30 + (q + 1) % 4};
EndFor
Transfinite Curve{30:33} = 5;

Curve Loop(1) = {1, 10:14, -24:-20};
Curve Loop(2) = {30:33};
Plane Surface(1) = {1, 2};
Recombine Surface{1};
body() = Extrude{0, 0, 20}{Surface{1}; Layers{1}; Recombine;};

Physical Volume("steel") = {body(1)};
Physical Surface("base") = {body(2)};
Physical Surface("bore") = {body({13:16})};
Mesh.ElementOrder = 2;
