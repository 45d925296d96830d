// The square [-1,1]^2 with an off-center hole, in curved quadrilaterals.
SetFactory("OpenCASCADE");
Rectangle(1) = {-1, -1, 0, 2, 2};
Disk(2) = {0.35, 0.25, 0, 0.3};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

hole() = Curve In BoundingBox{0, -0.1, -1, 0.7, 0.6, 1};
rim() = Abs(Boundary{Surface{3};});
rim() -= hole();
Physical Curve("hole", 1) = {hole()};
Physical Curve("rim", 2) = {rim()};
Physical Surface("plate") = {3};

Mesh.MeshSizeMin = 0.5;
Mesh.MeshSizeMax = 0.8;
Mesh.RecombineAll = 1;
Mesh.SubdivisionAlgorithm = 1;
Mesh.ElementOrder = 3;
