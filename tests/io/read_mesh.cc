#include <trunkfe/io/read_mesh.h>

#include "io/scratch.h"

#include <deal.II/numerics/data_out.h>

#include <boost/algorithm/string.hpp>

#include <sys/resource.h>

using namespace dealii;
using namespace support;
namespace fs = std::filesystem;

namespace
{
  using MeshReader = WithFolder;

  /** A 2 x 1 rectangle or a 2 x 1 x 3 box. Part 7 is the side x = 0, or the side z = 0. */
  const std::string rectangle =
    R"(Point(1) = {0, 0, 0}; side[] = Extrude{0, 1, 0}{Point{1}; Layers{2};};
    base[] = Extrude{2, 0, 0}{Curve{side[1]}; Layers{2}; Recombine;};)";
  const std::string sheet =
    rectangle +
    R"(Physical Curve("inlet", 7) = {side[1]}; Physical Surface("body", 3) = {base[1]};)";
  const std::string block =
    rectangle + R"(body[] = Extrude{0, 0, 3}{Surface{base[1]}; Layers{1}; Recombine;};
    Physical Surface("inlet", 7) = {base[1]}; Physical Volume("body", 3) = {body[1]};)";

  template <int dim>
  struct Read
  {
    explicit Read(const fs::path &file)
      : mesh(trunkfe::read_mesh(file, triangulation))
    {
    }

    /** The integral of 1, or of the first coordinate squared. */
    double
    measure(const bool moment = false) const
    {
      const FE_Nothing<dim> nothing;
      FEValues<dim> values(*mesh.mapping, nothing, QGauss<dim>(dim == 2 ? 8 : 5),
                           update_JxW_values | update_quadrature_points);
      double sum = 0;
      for (const auto &cell : triangulation.active_cell_iterators())
        {
          values.reinit(cell);
          for (const unsigned int q : values.quadrature_point_indices())
            sum += values.JxW(q) * (moment ? std::pow(values.quadrature_point(q)[0], 2) : 1);
        }
      return sum;
    }

    double
    boundary(const std::string &name) const
    {
      double sum = 0;
      for (const auto &face : triangulation.active_face_iterators())
        if (mesh.boundaries.ids(name).count(face->boundary_id()) > 0)
          sum += face->measure();
      return sum;
    }

    unsigned int
    mapping_degree() const
    {
      return dynamic_cast<const MappingQ<dim> &>(*mesh.mapping).get_degree();
    }

    Triangulation<dim> triangulation;
    trunkfe::Mesh<dim> mesh;
  };

  /** File names and options. */
  const std::vector<std::pair<std::string, std::string>> exports = {{"a.msh", "-format msh22"},
                                                                    {"b.msh", "-format msh22 -bin"},
                                                                    {"c.msh", "-format msh41"},
                                                                    {"d.msh", "-format msh41 -bin"},
                                                                    {"e.inp", ""},
                                                                    {"f.unv", ""},
                                                                    {"g.vtk", ""},
                                                                    {"h.vtk", "-bin"}};

  /** Two unit squares, of which the second is clockwise. Node 9 is unused. */
  const std::string two_squares =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"côté gauche\"\n1 2 "
    "\"walls\"\n$EndPhysicalNames\n"
    "$Nodes\n7\n10 0 0 0\n20 1 0 0\n30 2 0 0\n40 0 1 0\n50 1 1 0\n60 2 1 0\n9 5 5 5\n$EndNodes\n"
    "$Elements\n5\n1 1 2 1 1 10 40\n2 1 2 2 1 10 40\n3 1 2 2 1 30 60\n7 3 2 0 1 10 20 50 40\n8 3 2 "
    "0 1 20 50 60 30\n$EndElements\n";

  const std::string ucd = "# two squares\n6 3 0 0 0\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 "
                          "0\n6 2 1 0\n1 0 quad 1 2 5 4\n2 0 quad 2 3 6 5\n3 7 line 1 4\n";

  const std::string abaqus =
    "*Heading\n** a comment\n*Part, name=P\n*Node\n1, 0., 0.\n2, 1., 0.\n3, 2., 0.\n4, 0., 1.\n5, "
    "1., 1.\n6, 2., 1.\n"
    "*Element, type=CPS4R\n1, 1, 2, 5, 4\n2, 2, 3,\n6, 5\n*End Part\n*Assembly, name=A\n*Instance, "
    "name=P-1, part=P\n*End Instance\n"
    "*Nset, nset=top, instance=P-1, generate\n4, 6, 1\n*Elset, elset=_s, internal, "
    "instance=P-1\n1,\n*Surface, type=ELEMENT, name=Surf-7\n_s, S4\n*End Assembly\n";

  const std::string legacy_vtk =
    "# vtk DataFile Version 5.1\ntitle\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n0 0 0 1 "
    "0 0 2 0 0 0 1 0 1 1 0 2 1 0\nMETADATA\nINFORMATION 0\n\n"
    "CELLS 4 10\nOFFSETS vtktypeint64\n0 4 8 10\nCONNECTIVITY vtktypeint64\n0 1 4 3 1 2 4 5 0 "
    "3\nCELL_TYPES 3\n9 8 3\nCELL_DATA 3\nFIELD f 1\nMaterialID 1 3 int\n0 0 7\n";

  std::string
  vtu(const std::string &points, const std::string &tail = "")
  {
    return R"(<?xml version="1.0"?><VTKFile type="UnstructuredGrid" byte_order="LittleEndian"><UnstructuredGrid><Piece NumberOfPoints="6" NumberOfCells="3">
      <Points><DataArray type="Float32" NumberOfComponents="3" )" +
           points + R"(</DataArray></Points><Cells>
      <DataArray type="Int32" Name="connectivity" format="ascii">0 1 4 3 1 2 5 4 0 3</DataArray>
      <DataArray type="Int32" Name="offsets" format="ascii">4 8 10</DataArray>
      <DataArray type="UInt8" Name="types" format="ascii">9 9 3</DataArray></Cells>
      <CellData><DataArray type="Int32" Name="MaterialID" format="ascii">0 0 7</DataArray></CellData></Piece></UnstructuredGrid>)" +
           tail + "</VTKFile>";
  }

  std::vector<std::string>
  hand_written()
  {
    const std::array<float, 18> points = {{0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 1, 0, 1, 1, 0, 2, 1, 0}};
    const std::string raw =
      std::string("\x48\0\0\0", 4) + std::string(reinterpret_cast<const char *>(points.data()), 72);
    return {ucd, abaqus, vtu(R"(format="ascii">0 0 0 1 0 0 2 0 0 0 1 0 1 1 0 2 1 0)"), legacy_vtk,
            vtu(R"(format="appended" offset="0">)",
                "<AppendedData encoding=\"raw\">_" + raw + "</AppendedData>")};
  }

  std::string
  changed(const std::string &text, const std::string &from, const std::string &to)
  {
    EXPECT_NE(text.find(from), std::string::npos) << from;
    return boost::replace_first_copy(text, from, to);
  }
} // namespace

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

TEST_F(MeshReader, ReadsUcdAbaqusAndVtkAsOthersWriteThem)
{
  for (const std::string &text : hand_written())
    {
      const Read<2> read(save("MESH.INP", text));
      EXPECT_NEAR(read.measure(), 2, 1e-14) << text;
      EXPECT_EQ(read.boundary("7"), 1) << text;
    }
  EXPECT_EQ(Read<2>(save("a.inp", abaqus)).boundary("TOP"), 2);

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

TEST_F(MeshReader, WarnsOfCracksThatHaveNoName)
{
  const auto warning = [&](auto dim, const fs::path &file) {
    testing::internal::CaptureStderr();
    const Read<decltype(dim)::value> read(file);
    return testing::internal::GetCapturedStderr();
  };
  const std::integral_constant<int, 2> flat;
  const std::integral_constant<int, 3> solid;

  // Two squares or cubes that touch at x = 1, each cut into four or eight.
  const std::string start = "SetFactory(\"OpenCASCADE\");",
                    end = "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};",
                    squares =
                      start + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};",
                    cubes = start + "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1};";
  EXPECT_TRUE(
    boost::contains(warning(flat, gmsh(squares + end + "Physical Surface(1) = {1, 2};", "a.msh")),
                    "): warning: 4 boundary faces lie against others"));
  EXPECT_TRUE(boost::contains(warning(solid, gmsh(cubes + end + "Transfinite Volume{:};", "a.msh")),
                              "): warning: 8 boundary faces"));
  EXPECT_EQ(warning(flat, gmsh(squares + "Coherence;" + end, "a.msh")), "");
  EXPECT_EQ(
    warning(flat, gmsh(squares + end + "Physical Surface(1) = {1, 2}; Physical Curve(2) = {2, 8};",
                       "a.msh")),
    "");
  EXPECT_EQ(warning(solid, gmsh(changed(block, "{0, 0, 3}", "{0, 0, 1e-6}"), "a.msh")), "");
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
  EXPECT_MESSAGE(with("8 3 2 0 1 20 50 60 30", "8 4 2 0 1 20 50 60 9"),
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

TEST_F(MeshReader, RunsNoScript)
{
  const std::string script = "Printf(\"ran\") > \"" + (folder / "witness").string() + "\";\n";
  EXPECT_MESSAGE(Read<2>(save("a.msh", script + sheet)), "is not a Gmsh");
  save("b.msh.opt", script);
  EXPECT_NEAR(Read<2>(save("b.msh", two_squares)).measure(), 2, 1e-14);
  EXPECT_FALSE(fs::exists(folder / "witness"));
}

TEST_F(MeshReader, SurvivesTruncationAndMutation)
{
  std::vector<std::string> samples = hand_written();
  for (const auto &[name, format] : exports)
    for (const std::string &script : {sheet + "Mesh.ElementOrder = 2;", block})
      samples.push_back(load(gmsh(script, name, format)));

  // At most 1 GB more than the process has now, and five seconds for each file.
  rlimit original{};
  getrlimit(RLIMIT_AS, &original);
  rlimit capped = original;
  std::ifstream("/proc/self/statm") >> capped.rlim_cur;
  capped.rlim_cur =
    std::min<rlim_t>(original.rlim_cur, capped.rlim_cur * getpagesize() + (1U << 30U));
  setrlimit(RLIMIT_AS, &capped);

  const std::array<const char *, 9> words = {
    {"-1", "0", "1", "3", "2147483647", "99999999999999999", "1e308", "nan", " "}};
  const char *draws = std::getenv("TRUNKFE_DRAWS");
  unsigned int n_read = 0, n_refused = 0;
  Random random(1);
  for (const std::string &sample : samples)
    for (int draw = 0; draw < (draws != nullptr ? std::stoi(draws) : 300); ++draw)
      {
        std::string bytes = sample;
        for (unsigned int change = 0, n = 1 + random() % 3; change < n && !bytes.empty(); ++change)
          if (const std::size_t at = random() % bytes.size(), kind = random() % 8; kind == 0)
            bytes.resize(at);
          else if (kind <= 2)
            bytes[at] = static_cast<char>(random());
          else if (kind == 3)
            bytes.erase(at, random() % 40);
          else
            bytes.replace(std::min(bytes.find_first_of("0123456789", at), at + 1), 1,
                          words[random() % words.size()]);
        const fs::path file = save("mutant", bytes);
        alarm(5);
        try
          {
            if (trunkfe::mesh_dimension(file) == 2)
              Read<2>(file).triangulation.refine_global();
            else
              Read<3>(file).triangulation.refine_global();
            ++n_read;
          }
        catch (const trunkfe::FileError &error)
          {
            EXPECT_TRUE(boost::starts_with(error.what(), file.string()) &&
                        !boost::contains(error.what(), "\n"))
              << error.what();
            ++n_refused;
          }
      }
  alarm(0);
  setrlimit(RLIMIT_AS, &original);
  EXPECT_GT(n_read, 0U);
  EXPECT_GT(n_refused, n_read);
}
