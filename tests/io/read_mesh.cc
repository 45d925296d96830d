#include "io/reading.h"
#include "io/samples.h"

#include <deal.II/numerics/data_out.h>

using namespace dealii;
using namespace samples;
using namespace support;
namespace fs = std::filesystem;

TEST_F(MeshReader, GivesRegionsEdgesAndVertices)
{
  Triangulation<3> triangulation;
  trunkfe::MeshGroups groups;
  trunkfe::Mesh<3> mesh = trunkfe::read_mesh(
    gmsh(block + R"(Physical Curve("edge", 1) = {side[1]}; Physical Point("corner", 1) = {1};
                    Point(99) = {5, 5, 5}; Physical Point("beside") = {1, 99};)",
         "groups.msh", "-order 2"),
    triangulation, groups);
  EXPECT_EQ(groups.region("BODY").size(), 4U);
  EXPECT_EQ(groups.region("3").size(), 4U);
  EXPECT_MESSAGE(groups.region("inlet"), "no region");
  ASSERT_EQ(groups.entities.at("edge").edges.size(), 2U);
  EXPECT_EQ(groups.entities.at("1").edges, groups.entities.at("edge").edges);
  for (const auto &[a, b] : groups.entities.at("edge").edges)
    EXPECT_NEAR((triangulation.get_vertices()[a] + triangulation.get_vertices()[b]).norm(), 1,
                0.51);
  EXPECT_EQ(triangulation.get_vertices()[*groups.entities.at("corner").vertices.begin()].norm(), 0);
  EXPECT_EQ(groups.find_entities("beside"), nullptr);

  // Half of the inlet, which stays whole.
  triangulation.refine_global();
  EXPECT_FALSE(trunkfe::add_boundary_part(
    "none", [](const Point<3> &x) { return x[0] > 3; }, triangulation, mesh));
  trunkfe::add_boundary_part(
    "half", [](const Point<3> &x) { return x[0] < 1 && x[2] < 1e-9; }, triangulation, mesh);
  for (const auto &[name, expected] : {std::pair("half", 1.), {"inlet", 2.}})
    {
      double area = 0;
      for (const auto &face : triangulation.active_face_iterators())
        area += mesh.boundaries.ids(name).count(face->boundary_id()) > 0 ? face->measure() : 0;
      EXPECT_NEAR(area, expected, 1e-10);
    }
}

TEST_F(MeshReader, ASetOfNodesHoldsTheEdgesThatItCovers)
{
  Triangulation<2> triangulation;
  trunkfe::MeshGroups groups;
  trunkfe::read_mesh(save("sets.inp",
                          "*NODE\n1,0,0\n2,2,0\n3,2,2\n4,0,2\n5,1,0\n6,2,1\n7,1,2\n8,0,1\n"
                          "*ELEMENT,TYPE=CPS8,ELSET=steel\n1,1,2,3,4,5,6,7,8\n"
                          "*NSET,NSET=ends\n1,2\n*NSET,NSET=side\n1,5,2\n"),
                     triangulation, groups);
  EXPECT_EQ(groups.region("steel").size(), 1U);
  EXPECT_EQ(groups.find_entities("ends")->vertices.size(), 2U);
  EXPECT_EQ(groups.find_entities("ends")->edges.size(), 0U);
  EXPECT_EQ(groups.find_entities("side")->edges.size(), 1U);
}

TEST_F(MeshReader, ReadsEveryExportOfGmshInEveryOrder)
{
  for (const auto &[name, format] : exports)
    for (const std::string order : {"1", "2", "2 -setnumber Mesh.SecondOrderIncomplete 1",
                                    "3 -setnumber Mesh.SecondOrderIncomplete 1", "5"})
      if (order[0] <= '2' || name == "d.msh")
        {
          SCOPED_TRACE(testing::Message() << name << ", order " << order);
          const std::string options = (format + " -order ").append(order),
                            part = name[0] < 'g' ? "inlet" : "7";
          const Read<2> flat(gmsh(sheet, name, options));
          EXPECT_NEAR(flat.measure(), 2, 1e-10);
          EXPECT_NEAR(flat.boundary(part), 1, 1e-10);
          EXPECT_EQ(trunkfe::mesh_dimension(gmsh(block, name, options)), 3U);
          const Read<3> solid(folder / name);
          EXPECT_NEAR(solid.measure(), 6, 1e-10);
          EXPECT_NEAR(solid.boundary(part), 2, 1e-10);
          // A node in the wrong place would make a straight cell look curved.
          EXPECT_EQ(flat.mapping_degree() * solid.mapping_degree(), 1U);
        }
}

TEST_F(MeshReader, ReadsEachFormatAsOthersWriteIt)
{
  for (const std::string &text : hand_written())
    {
      const Read<2> read(save("MESH.INP", text));
      EXPECT_NEAR(read.measure(), 2, 1e-14) << text;
      EXPECT_EQ(read.boundary("7"), 1) << text;
    }
  EXPECT_EQ(Read<2>(save("a.inp", abaqus)).boundary("TOP"), 2);
  EXPECT_EQ(Read<2>(save("a.mphtxt", comsol)).boundary("left side"), 1);
  const Read<2> zones(save("a.dat", tecplot));
  EXPECT_EQ(zones.boundary("0"), 6);
  EXPECT_EQ(zones.groups.region("first").size(), 1U);

  // DataOut compresses, and gives each cell its own nodes.
  Triangulation<3> cube;
  GridGenerator::subdivided_hyper_cube(cube, 2);
  DataOut<3> data_out;
  data_out.attach_triangulation(cube);
  data_out.build_patches();
  std::ostringstream written;
  data_out.write_vtu(written);
  EXPECT_EQ(Read<3>(save("a.vtu", written.str())).boundary("0"), 6);
}

TEST_F(MeshReader, CurvedCellsGiveTheAreaAndVolumeAndSurviveRefinement)
{
  const std::string disk =
    R"(SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4; Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;)";
  for (const std::string kind : {"0", "1"})
    EXPECT_NEAR(
      Read<2>(gmsh(disk, "a.msh", "-order 2 -setnumber Mesh.SecondOrderIncomplete " + kind))
          .measure() /
        M_PI,
      1, 1e-4);
  Read<2> quartic(gmsh(disk, "a.msh", "-order 4"));
  const double area = quartic.measure();
  EXPECT_NEAR(area / M_PI, 1, 1e-8);
  Random random(1);
  for (unsigned int round = 0; round < 2; ++round)
    refine_randomly(quartic.triangulation, random, 0.4);
  EXPECT_NEAR(quartic.measure(), area, 1e-12);
  EXPECT_NEAR(quartic.measure(true), M_PI / 4, 1e-7);
  for (const auto &face : quartic.triangulation.active_face_iterators())
    if (face->at_boundary())
      {
        EXPECT_NEAR(face->vertex(1).norm(), 1, 1e-6);
      }
  GridTools::scale(2., quartic.triangulation);
  EXPECT_MESSAGE(quartic.measure(), "was moved");

  const std::string ball =
    R"(SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.7; Mesh.SubdivisionAlgorithm = 2;)";
  EXPECT_NEAR(Read<3>(gmsh(ball, "a.msh", "-order 2")).measure() / (4 * M_PI / 3), 1, 1e-4);
}

TEST_F(MeshReader, TakesClockwiseCellsGapsOverlappingGroupsAndAnyScale)
{
  const Read<2> read(save("a.msh", two_squares));
  EXPECT_EQ(read.triangulation.n_vertices(), 6U);
  EXPECT_EQ(read.boundary("côté gauche"), 1);
  EXPECT_EQ(read.boundary("1"), 1);
  EXPECT_EQ(read.boundary("walls"), 2);
  EXPECT_EQ(read.boundary("2"), 2);
  EXPECT_EQ(read.boundary("0"), 4);
  EXPECT_MESSAGE(read.boundary("wall"),
                 R"(no boundary "wall"; it has "0", "1", "2", "côté gauche", "walls")");
  for (const double scale : {1e-6, 1e6})
    EXPECT_NEAR(
      Read<3>(gmsh(block + "Mesh.ScalingFactor = " + std::to_string(scale) + ";", "a.msh"))
          .measure() /
        std::pow(scale, 3),
      6, 1e-10);
}

TEST_F(MeshReader, WarnsOfCracksUnlessTheyAreNamedSlits)
{
  // Two squares or cubes that touch at x = 1, each cut into four or eight.
  const std::string start = "SetFactory(\"OpenCASCADE\");",
                    end = "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};",
                    squares =
                      start + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};",
                    cubes = start + "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1};";
  EXPECT_TRUE(
    boost::contains(warnings_of<2>(gmsh(squares + end + "Physical Surface(1) = {1, 2};", "a.msh")),
                    "): warning: 4 boundary faces lie against others"));
  EXPECT_TRUE(boost::contains(warnings_of<3>(gmsh(cubes + end + "Transfinite Volume{:};", "a.msh")),
                              "): warning: 8 boundary faces"));
  EXPECT_EQ(warnings_of<2>(gmsh(squares + "Coherence;" + end, "a.msh")), "");
  for (const char *group : {"{2, 8};", "{1:8};"})
    EXPECT_PRED_FORMAT2(
      testing::IsSubstring, "touch without common nodes",
      warnings_of<2>(gmsh(
        squares + end + "Physical Surface(1) = {1, 2}; Physical Curve(2) = " + group, "a.msh")));

  // A disk in a ring, each with nodes of its own on the circle.
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "touch without common nodes",
                      warnings_of<2>(gmsh(start + R"(Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Disk(4) = {0, 0, 0, 1};
    Rotate{{0, 0, 1}, {0, 0, 0}, 0.1}{Surface{4};} Mesh.MeshSizeMax = 0.4;)",
                                          "a.msh")));

  // Four squares, with a slit from the left side to the center.
  const std::string slit =
    "*NODE\n1,0,0\n2,1,0\n3,2,0\n4,0,1\n5,1,1\n6,2,1\n7,0,2\n8,1,2\n9,2,2\n"
    "10,0,1\n*ELEMENT,TYPE=CPE4\n1,1,2,5,4\n2,2,3,6,5\n3,10,5,8,7\n4,5,6,9,8\n"
    "*SURFACE,NAME=flanks\n1,S3\n3,S1\n";
  EXPECT_EQ(warnings_of<2>(save("a.inp", slit)), "");
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "part of their own",
                      warnings_of<2>(save("a.inp", slit + "1,S1\n")));
  EXPECT_EQ(warnings_of<3>(gmsh(changed(block, "{0, 0, 3}", "{0, 0, 1e-6}"), "a.msh")), "");
}

TEST_F(MeshReader, RefusesHangingNodes)
{
  // The face between the two cells is warped.
  Triangulation<3> pair;
  GridGenerator::subdivided_hyper_rectangle(pair, {2, 1, 1}, {}, {2, 1, 1});
  pair.begin_active()->vertex(7)[0] += 0.3;
  pair.begin_active()->set_refine_flag();
  pair.execute_coarsening_and_refinement();
  DataOut<3> data_out;
  data_out.attach_triangulation(pair);
  data_out.build_patches();
  std::ostringstream written;
  data_out.write_vtu(written);
  EXPECT_MESSAGE(Read<3>(save("a.vtu", written.str())), "Hanging nodes cannot be read");
}

TEST_F(MeshReader, TakesTextAsPeopleSaveIt)
{
  std::vector<std::string> texts = hand_written();
  texts.back() = changed(changed(two_squares, "côté gauche", "7"), "walls", "w");
  for (const std::string &text : texts)
    {
      std::string little = "\xFF\xFE", big = "\xFE\xFF";
      for (const char c : boost::replace_all_copy(text, "\n", "\r\n"))
        {
          little += {c, '\0'};
          big += {'\0', c};
        }
      for (const std::string &variant :
           {little, big, "\xEF\xBB\xBF" + text, boost::replace_all_copy(text, "\n", " \t\r\n"),
            boost::replace_all_copy(text, "\n", "\r"), boost::trim_copy(text),
            text[0] == '<' ? text : boost::to_upper_copy(text)})
        EXPECT_EQ(Read<2>(save("a", variant)).boundary("7"), 1) << variant;
    }
}

TEST_F(MeshReader, NamesTheFileThePlaceAndTheCause)
{
  const auto with = [&](const std::string &from, const std::string &to) {
    Read<2>(save("bad.msh", changed(two_squares, from, to)));
  };
  EXPECT_MESSAGE(Read<2>(folder / "none.msh"), "none.msh: cannot read");
  EXPECT_MESSAGE(with("8 3 2 0 1 20 50 60 30", "8 2 2 0 1 20 50 60"),
                 "bad.msh, element 8: the mesh has 1 triangle, but");
  EXPECT_MESSAGE(
    Read<3>(save("a.msh", changed(two_squares, "8 3 2 0 1 20 50 60 30", "8 4 2 0 1 20 50 60 9"))),
    "Mesh.SubdivisionAlgorithm = 2");
  EXPECT_MESSAGE(with("20 50 60 30", "20 60 50 30"), "element 8: the cell is inverted");
  EXPECT_MESSAGE(
    with("30 2 0 0\n40 0 1 0\n50 1 1 0\n60 2 1 0", "30 .5 0 0\n40 0 1 0\n50 1 1 0\n60 .5 1 0"),
    "element 8: the cell overlaps element 7");
  EXPECT_MESSAGE(with("20 50 60 30", "20 50 60 31"), "element 8: its node 31 does not exist");
  EXPECT_MESSAGE(with("60 2 1 0", "60 2,5 1 0"), "bad.msh, line 16: \"2,5\" has a decimal comma");
  EXPECT_MESSAGE(with("60 2 1 0", "60 2 1 1"), "one plane");
  EXPECT_MESSAGE(with("60 30\n$EndElements\n", ""), "line 25: the file ends too early");
  EXPECT_MESSAGE(with("$Nodes\n7", "$Nodes\n99999999999"),
                 "line 10: the header claims 99999999999 entries");
  EXPECT_MESSAGE(Read<3>(save("a.msh", two_squares)), "the mesh is 2D");
}

TEST_F(MeshReader, AdvisesInTheTermsOfTheFormat)
{
  const std::string triangles = changed(sheet, "Recombine;", ""),
                    tilted = sheet + "Rotate{{1, 0, 0}, {0, 0, 0}, 1}{Surface{base[1]};}";
  for (const std::string name : {"a.msh", "a.inp", "a.unv", "a.vtk"})
    for (const std::string &script :
         {triangles, tilted, rectangle + "Physical Curve(1) = {side[1]};"})
      if (script != tilted || name != "a.inp")
        {
          const std::string message = message_of([&] { Read<2>(gmsh(script, name)); });
          EXPECT_TRUE(boost::contains(message, name)) << message;
          EXPECT_EQ(boost::contains(message, "Gmsh") || boost::contains(message, "physical"),
                    name == "a.msh")
            << message;
        }
}

TEST_F(MeshReader, WarnsOfAFileWithOnlySomePartitions)
{
  EXPECT_EQ(warnings_of<2>(gmsh(sheet, "whole.msh", "-part 2")), "");
  gmsh(sheet, "piece.msh", "-part 2 -part_split");
  EXPECT_TRUE(
    boost::contains(warnings_of<2>(folder / "piece_1.msh"), "only 1 of the mesh's 2 partitions"));
}

TEST_F(MeshReader, RunsNoScript)
{
  const std::string script = "Printf(\"ran\") > \"" + (folder / "witness").string() + "\";\n";
  EXPECT_MESSAGE(Read<2>(save("a.msh", script + sheet)), "is not a Gmsh");
  save("b.msh.opt", script);
  EXPECT_NEAR(Read<2>(save("b.msh", two_squares)).measure(), 2, 1e-14);
  EXPECT_FALSE(fs::exists(folder / "witness"));
}
