#include "io/reading.h"
#include "io/samples.h"

using namespace dealii;
using namespace samples;
using namespace support;

namespace
{
  template <int dim>
  void
  expect_bounds(const Read<dim> &read, const Point<dim> &lower, const Point<dim> &upper)
  {
    const auto bounds = GridTools::compute_bounding_box(read.triangulation).get_boundary_points();
    EXPECT_LT(bounds.first.distance(lower) + bounds.second.distance(upper), 1e-14)
      << bounds.first << " to " << bounds.second;
  }
} // namespace

TEST_F(MeshReader, TakesEverySpellingOfADeck)
{
  std::filesystem::create_directory(folder / "sub dir");
  save("sub dir/nodes.inc", bar_nodes);
  save("sub dir/cells.inc", bar_cells);
  save("sub dir/all.inc",
       "*NODE\n*INCLUDE,INPUT=nodes.inc\n*ELEMENT,TYPE=C3D8,ELSET=bar,INPUT=sub dir/cells.inc");
  const std::string second = "2,5,6,7,8,9";
  for (const std::string &deck :
       {changed(bar, second, "* ELE MENT , TY PE = c3d8 r, EL SET = B AR\n" + second),
        changed(bar, second, "*elem, typ=C3D8,\n** why\n els=bar\n" + second),
        changed(bar, second, "*\n*-----\n\n" + second), changed(bar, ",11,12\n", ",\n11,\n12,\n"),
        changed(changed(bar, "1,0.,0.,0.", "1"), "5,1.,0.,0.", "5, 1., , "),
        changed(bar, "2,0.,1.,0.", "2, 0, 1, 0, 0., .6, .8"), ">**\n" + bar,
        bar + "*ORIENTATION, NAME=O, SYSTEM=CYLINDRICAL\n0.,0.,0.,0.,0.,1.\n*SUBMODEL, TYPE=NODE, "
              "INPUT=none.frd\n*NODE PRINT\nU\n*ELEMENT OUTPUT\nS\n",
        "*NODE, INPUT=\"sub dir/nodes.inc\"\n*ELEMENT,TYPE=C3D8,ELSET=bar\n* include, input=sub "
        "dir\\cells.inc\n" +
          std::string(),
        "*INCLUDE,\nINPUT=sub dir/all.inc\n" + std::string(),
        "*PART, NAME=P\n*END PART\n*INSTANCE, NAME=I, PART=P\n" + bar + "*END INSTANCE\n"})
    {
      SCOPED_TRACE(deck);
      EXPECT_EQ(warnings_of<3>(save("a.inp", deck)), "");
      const Read<3> read(folder / "a.inp");
      EXPECT_NEAR(read.measure(true), 8. / 3, 1e-13);
      EXPECT_EQ(read.groups.region("bar").size(), 2U);
    }
}

TEST_F(MeshReader, PlacesInstancesAndTheirSets)
{
  const std::string warnings = warnings_of<3>(save("a.inp", assembly));
  EXPECT_TRUE(boost::contains(warnings, "1 part that no instance uses") &&
              boost::contains(warnings, "(1 CONN3D2)"))
    << warnings;
  const Read<3> read(folder / "a.inp");
  expect_bounds<3>(read, {0, 0, 0}, {2, 4, 1});
  EXPECT_NEAR(read.measure(true), 8. / 3 + 2. / 3, 1e-13);
  for (const auto &[name, area] : {std::pair("end", 2),
                                   {"Second.end", 1},
                                   {"4", 2},
                                   {"first.surf-4", 1},
                                   {"bottom", 2},
                                   {"ends", 2},
                                   {"round", 5}})
    EXPECT_NEAR(read.boundary(name), area, 1e-14) << name;
  EXPECT_EQ(read.groups.region("bar").size(), 4U);
  EXPECT_EQ(read.groups.region("own"), trunkfe::MeshGroups::Cells{3});
  EXPECT_MESSAGE(read.groups.region("First.own"), "no region");

  // With one instance, its name may be left out.
  const Read<3> single(
    save("a.inp", "*Part, name=P\n" + bar +
                    "*End Part\n*Assembly\n*Instance, name=I, part=P\n*End Instance\n*Nset, "
                    "nset=left\n1, 2, 3, 4\n*Surface, name=low\nbar, S3\n"));
  EXPECT_NEAR(single.boundary("left"), 1, 1e-14);
  EXPECT_NEAR(single.boundary("low"), 2, 1e-14);

  // The assembly's own set hides those of its instances.
  EXPECT_EQ(Read<3>(save("a.inp", assembly + "*Elset, elset=bar, instance=First\n1\n"))
              .groups.region("bar")
              .size(),
            1U);
  EXPECT_MESSAGE(Read<3>(save("a.inp", changed(assembly, "7,1.,1.,1.", "7,-9.,1.,1."))),
                 "element 1 of instance \"First\": the cell is inverted");
}

TEST_F(MeshReader, FollowsADecksCoordinateSystems)
{
  expect_bounds<3>(Read<3>(save("a.inp", "*SYSTEM\n1.,2.,3.\n" + bar)), {1, 2, 3}, {3, 3, 4});
  expect_bounds<3>(Read<3>(save("a.inp", "*SYSTEM\n0.,0.,0., 0.,5.,0.\n" + bar)), {-1, 0, 0},
                   {0, 2, 1});
  expect_bounds<3>(Read<3>(save("a.inp", "*SYSTEM\n0.,0.,0., 0.,0.,-1.\n-1.,0.,7.\n" + bar)),
                   {-1, 0, -2}, {0, 1, 0});
  expect_bounds<3>(Read<3>(save("a.inp", "*SYSTEM\n1.,2.,3.\n*SYSTEM\n" + bar)), {0, 0, 0},
                   {2, 1, 1});
  const std::string cell = "*ELEMENT,TYPE=S4\n1,1,2,3,4\n";
  EXPECT_NEAR(
    Read<2>(save("a.inp", "*NODE,SYSTEM=C\n1,1,0\n2,2,0\n3,2,30\n4,1,30\n" + cell)).measure(), 0.75,
    1e-14);

  const auto upright = save("a.inp", "*NODE\n1,0,5,0\n2,2,5,0\n3,2,5,3\n4,0,5,3\n" + cell);
  EXPECT_TRUE(
    boost::contains(warnings_of<2>(upright), "x now runs along (1, 0, 0) and y along (0, 0, 1)"));
  expect_bounds<2>(Read<2>(upright), {0, 0}, {2, 3});
  EXPECT_MESSAGE(Read<2>(save("a.inp", changed(load(upright), "4,0,5,3", "4,0,6,3"))),
                 "do not lie in one plane");
}

TEST_F(MeshReader, MakesPartsOfADecksSetsAndSurfaces)
{
  const Read<3> read(
    save("a.inp", changed(bar, "*NODE", "*SURFACE, NAME=early, TYPE=NODE\nleft\n*NODE") +
                    R"(*NSET, NSET=left, GEN
1, 4
*NSET, NSET="a, b",
9, 10,
11, 12
*NSET, NSET=both
left, "a, b", later
*NSET, NSET=later, GENERATE
2, 999999999, 4
1, 9, 4
*ELSET, ELSET=tip
2
*NSET, NSET=tip
"a, b"
*NSET, NSET=of cells, ELSET
tip
*SURFACE, NAME=free
tip,
*SURFACE, NAME=outside
,
)"));
  for (const auto &[name, area] : {std::pair("early", 1),
                                   {"a, b", 1},
                                   {"later", 2},
                                   {"both", 4},
                                   {"tip", 1},
                                   {"of cells", 5},
                                   {"free", 5},
                                   {"outside", 10}})
    EXPECT_NEAR(read.boundary(name), area, 1e-14) << name;

  // The set of all nodes names the boundary, and leaves its id alone.
  const Read<3> all(save("a.inp", changed(bar, "*NODE", "*NODE, NSET=Nall")));
  EXPECT_EQ(all.mesh.boundaries.ids("Nall"), trunkfe::Boundaries::Ids{0});

  EXPECT_EQ(Read<3>(save("a.inp", changed(bar, "*NODE", "*NODE, NSET=all")))
              .mesh.boundaries.parts.count("all"),
            0U);

  // An edge between two cells is no part of their free surface. A shell's edges count from 3.
  const Read<2> flat(
    save("a.inp",
         changed(abaqus, "CPS4R", "S4R") +
           "*Surface, name=rim\nP-1.1\n*Surface, name=low\nP-1.1, S3\nP-1.2, E1\nP-1.2, SPOS\n"));
  EXPECT_EQ(flat.boundary("rim"), 3);
  EXPECT_EQ(flat.groups.find_entities("rim"), nullptr);
  EXPECT_EQ(flat.boundary("low"), 2);
}

TEST_F(MeshReader, KeepsBlanksInQuotedLabels)
{
  const std::string sets = "*NSET, NSET=\"end a\"\n1, 2, 3, 4\n*NSET, NSET=enda\n9, 10, 11, 12\n"
                           "*ELSET, ELSET=\"cell 1\"\n1\n*ELSET, ELSET=\"cel l1\"\n2\n"
                           "*ELSET, ELSET=\"all cells\"\n\"cell 1\", \"cel l1\"\n";
  const Read<3> read(save("a.inp", bar + sets +
                                     "*SURFACE, NAME=one\n\"cel l1\", S3\n"
                                     "*SURFACE, NAME=two\nall cells, S3\n"));
  EXPECT_EQ(read.boundary("end a"), 1);
  EXPECT_EQ(read.boundary("enda"), 1);
  EXPECT_NE(read.mesh.boundaries.ids("end a"), read.mesh.boundaries.ids("enda"));
  EXPECT_EQ(read.groups.region("cel l1"), trunkfe::MeshGroups::Cells{1});
  EXPECT_EQ(read.boundary("one"), 1);
  EXPECT_EQ(read.boundary("two"), 2);

  const Read<3> placed(
    save("a.inp", "*PART, NAME=\"a part\"\n" + bar + sets +
                    "*INSTANCE, NAME=\"I 1\", PART=\"a part\"\n"
                    "*INSTANCE, NAME=I1, PART=apart\n0, 3, 0\n*END INSTANCE\n"
                    "*SURFACE, NAME=s\n\"I 1\".\"cell 1\", S3\n\"I 1.cel l1\", S3\n"));
  EXPECT_EQ(placed.groups.region("I1.cell 1"), trunkfe::MeshGroups::Cells{2});
  EXPECT_EQ(placed.boundary("s"), 2);
}

TEST_F(MeshReader, CountsWhatADeckHasBesideItsCells)
{
  const std::string warnings =
    warnings_of<3>(save("a.inp", bar + "*ELEMENT,TYPE=SPRINGA\n3,1,12\n4,2,11\n*ELEMENT,TYPE="
                                       "MASS\n5,1\n*ELEMENT,TYPE=B31\n6,1,5,3\n"));
  EXPECT_TRUE(boost::contains(
    warnings, "4 elements that are no cells are left out (1 B31, 1 MASS, 2 SPRINGA)"))
    << warnings;
  EXPECT_EQ(std::count(warnings.begin(), warnings.end(), '\n'), 1);
  EXPECT_TRUE(boost::contains(warnings_of<2>(save("a.inp", changed(abaqus, "CPS4R", "CAX4"))),
                              "read as plane ones"));
  for (const auto &[deck, text] :
       {std::pair(bar + "*NODE\n9,3.,0.,0.\n", "the last place counts"),
        {bar + "*TIE, NAME=glue\na, b\n", "ties and contact are not applied"},
        {bar + "*NSET,NSET=a,GENRATE\n1,4\n", "unknown parameter \"GENRATE\""},
        {changed(bar, ",11,12\n", ",11,12,1,2,\n"), "the rest are ignored"},
        {"*PART,NAME=P\n" + changed(bar, "2,5,6,7,8,9,10,11,12\n", "") +
           "*INSTANCE,NAME=A,PART=P\n*INSTANCE,NAME=B,PART=P\n1.\n",
         "do not join instances"}})
    EXPECT_PRED_FORMAT2(testing::IsSubstring, text, warnings_of<3>(save("a.inp", deck)));
}

TEST_F(MeshReader, RefusesADeckThatItCannotFollow)
{
  const auto read = [&](const std::string &deck) { Read<3>(save("a.inp", deck)); };
  const std::string second = "2,5,6,7,8,9";
  for (const std::string keyword :
       {"NGEN", "N FILL", "ncopy", "NMAP", "ELGEN", "ELCOP", "IMPERFECTION"})
    EXPECT_MESSAGE(read((bar + "* ").append(keyword)), "line 17: TrunkFE does not follow");
  EXPECT_MESSAGE(read(changed(bar, second, "*ELEMNT,TYPE=C3D8\n" + second)),
                 "which is not *ELEMENT");
  EXPECT_MESSAGE(read(changed(bar, second, "* second layer\n" + second)),
                 "a comment needs two stars");
  EXPECT_MESSAGE(read(changed(bar, "C3D8", "X3D8")), "\"X3D8\" is not one");
  EXPECT_MESSAGE(read(changed(bar, "7,8\n2", "7\n2")), "needs 8 nodes");
  EXPECT_MESSAGE(read(changed(bar, "2,0.,1.,0.", "2, 0,0, 1,0, 0,0")), "decimal points");
  EXPECT_MESSAGE(read(bar + "*SURFACE,NAME=s\nbar,S7\n"), "has no side \"S7\"");
  EXPECT_MESSAGE(read(bar + "*NSET,NSET=a\nb\n"), "the node set \"b\", which does not exist");
  EXPECT_MESSAGE(read(bar + "*NSET,NSET=a\nb\n*NSET,NSET=b\na\n"), "in a loop");
}

TEST_F(MeshReader, KeepsADeckWithinItsLimits)
{
  const auto read = [&](const std::string &deck) { Read<3>(save("a.inp", deck)); };
  const auto include = [](const std::string &name, const int n = 1) {
    std::string lines;
    for (int i = 0; i < n; ++i)
      lines.append("*INCLUDE,INPUT=").append(name).append("\n");
    return lines;
  };
  EXPECT_MESSAGE(read(include("none.inc")),
                 "a.inp, line 1: the included file \"none.inc\" does not exist");
  EXPECT_MESSAGE(read(include(".")), "no plain file");
  save("back.inc", include("./a.inp"));
  EXPECT_MESSAGE(read(include("back.inc")), "in a loop");
  for (int depth = 1; depth <= 17; ++depth)
    save(std::to_string(depth), depth < 17 ? include(std::to_string(depth + 1)) : bar);
  read(include("2"));
  EXPECT_MESSAGE(read(include("1")), "more than 16 deep");
  save("few", include("empty", 101));
  save("empty", "");
  EXPECT_MESSAGE(read(include("few", 100)), "more than 10000 files");
  std::filesystem::resize_file(save("huge", ""), std::uintmax_t{9} << 30U);
  EXPECT_MESSAGE(read(include("huge")), "limit of 8 GiB");
  EXPECT_MESSAGE(Read<3>(folder / "huge"), "limit of 8 GiB");

  save("private", "first:second third\n");
  const std::string message = message_of([&] { read("*NODE\n" + include("private")); });
  EXPECT_TRUE(boost::ends_with(
    message, "included file \"private\", line 1: expected a whole number but found \"first\"."))
    << message;

  std::string part = "*PART,NAME=P\n*NODE\n", instances, sets = "*NSET,NSET=s,GENERATE\n";
  for (int i = 0; i < 5000; ++i)
    {
      part += std::to_string(i) + "\n";
      instances += "*INSTANCE,PART=P,NAME=I" + std::to_string(i) + "\n";
      sets += "0,4999\n";
    }
  EXPECT_MESSAGE(read(part + instances), "limit of 20 million");
  EXPECT_MESSAGE(read(part + sets), "more members than the limit");
}
