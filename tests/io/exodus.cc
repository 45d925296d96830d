#include <trunkfe/config.h>

#include "io/reading.h"
#include "io/samples.h"

using namespace samples;
using namespace support;

#ifdef TRUNKFE_WITH_NETCDF
namespace
{
  /** One element, in the oldest layout, with three digits for each node and a set for each side.
   * The digits t and h stand for 2/3 and 1/2. */
  std::string
  one_element(const std::string &type,
              const std::string &digits,
              const unsigned int n_coordinates,
              const int first_side,
              const int last_side)
  {
    const std::size_t n = (digits.size() + 1) / 4;
    std::ostringstream text, data;
    text
      << "netcdf mesh { dimensions: one = 1; n = " << n << "; dim = " << n_coordinates
      << "; sets = " << last_side - first_side + 1
      << "; variables: int eb_prop1(one), ss_prop1(sets), connect1(one, n); connect1:elem_type = \""
      << type << "\"; double coord(dim, n);";
    // Each shape is stretched, so that its sides differ in size.
    constexpr std::array<double, 3> scales = {{0.5, 1, 1.5}};
    data << " data: eb_prop1 = 1; coord = ";
    for (std::size_t i = 0; i < n_coordinates * n; ++i)
      {
        const char digit = digits[i % n * 4 + i / n];
        data << (i > 0 ? "," : "")
             << (digit == 't' ? 2. / 3 :
                 digit == 'h' ? 0.5 :
                                digit - '0') *
                  scales[i / n];
      }
    for (std::size_t i = 1; i <= n; ++i)
      data << (i > 1 ? "," : "; connect1 = ") << i;
    for (int side = first_side; side <= last_side; ++side)
      data << (side > first_side ? "," : "; ss_prop1 = ") << side;
    for (int s = 1; s <= last_side - first_side + 1; ++s)
      {
        text << " int elem_ss" << s << "(one), side_ss" << s << "(one);";
        data << "; elem_ss" << s << " = 1; side_ss" << s << " = " << first_side + s - 1;
      }
    return text.str() + data.str() + "; }";
  }

  /** Each side's outward normal, times a positive number. */
  template <int dim>
  void
  expect_sides(const Read<dim> &read, int side, const std::vector<dealii::Point<dim>> &normals)
  {
    EXPECT_EQ(read.mapping_degree(), 1U);
    for (const dealii::Point<dim> &normal : normals)
      {
        double furthest = -HUGE_VAL;
        for (const auto &vertex : read.triangulation.get_vertices())
          furthest = std::max(furthest, vertex * normal);
        const auto &ids = read.mesh.boundaries.ids(std::to_string(side++));
        for (const auto &face : read.triangulation.active_face_iterators())
          EXPECT_EQ(ids.count(face->boundary_id()) > 0, face->center() * normal > furthest - 1e-9)
            << side - 1;
      }
  }
} // namespace

TEST_F(MeshReader, ReadsExodusBlocksAndSetsInEveryKindOfNetcdf)
{
  for (const char *kind : {"classic", "64-bit-offset", "cdf5", "netCDF-4"})
    {
      const Read<3> read(ncgen(exodus, kind), true);
      EXPECT_NEAR(read.measure(), 4.5, 1e-12);
      for (const auto &[name, area] : {std::pair("inlet", 3.),
                                       {"7", 3.},
                                       {"2", 0.5},
                                       {"sideset_2", 0.5},
                                       {"top", 1.},
                                       {"nodeset_2", 1.}})
        EXPECT_NEAR(read.boundary(name), area, 1e-14) << kind << name;
      EXPECT_EQ(read.groups.region("steel").size(), 8U);
      EXPECT_EQ(read.groups.region("20").size(), 6U);
      EXPECT_EQ(read.triangulation.begin()->material_id(), 10U);

      const std::string bytes = load(folder / "mesh.e");
      for (const std::size_t length : {bytes.size() / 9, bytes.size() / 2, bytes.size() - 3})
        EXPECT_MESSAGE(Read<3>(save("short.e", bytes.substr(0, length)), true),
                       "damaged or truncated");
    }
  EXPECT_MESSAGE(Read<3>(ncgen(exodus)), "element 52: the mesh has 1 prism");
  EXPECT_MESSAGE(Read<3>(ncgen(changed(exodus, "2, 9, 3", "2, 11, 3"))),
                 "connect2: an entry is not between 1 and 10");
  EXPECT_MESSAGE(Read<3>(ncgen(changed(exodus, "wedge", "nfaced"))), "\"NFACED\" with 6 nodes");
  EXPECT_MESSAGE(Read<3>(ncgen(changed(exodus, "side_ss2 = 4", "side_ss2 = 6"))),
                 "its side 6, which does not exist");
}

TEST_F(MeshReader, KnowsTheNodesAndSidesOfExodusElements)
{
  const std::string
    hex20 = "000 200 220 020 002 202 222 022 100 210 120 010 001 201 221 021 102 212 122 012",
    wedge15 = "000 200 020 002 202 022 100 110 010 001 201 021 102 112 012",
    quad8 = "000 200 220 020 100 210 120 010", tri6 = "000 200 020 100 110 010";
  for (const std::string &digits : {hex20.substr(0, 31), hex20.substr(0, 31) + " 111", hex20,
                                    hex20 + " 111 110 112 011 211 101 121"})
    expect_sides<3>(Read<3>(ncgen(one_element("HEX", digits, 3, 1, 6))), 1,
                    {{0, -1, 0}, {1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, 0, -1}, {0, 0, 1}});
  for (const std::string &digits :
       {wedge15, wedge15 + " 111", wedge15 + " 101 111 011", wedge15 + " tt0 tt2 111 011 101",
        wedge15 + " tt1 tt0 tt2 111 011 101"})
    expect_sides<3>(Read<3>(ncgen(one_element("WEDGE", digits, 3, 1, 5)), true), 1,
                    {{0, -1, 0}, {2, 1, 0}, {-1, 0, 0}, {0, 0, -1}, {0, 0, 1}});
  const std::string tet10 = "000 200 020 002 100 110 010 001 101 011", faces = " tt0 ttt 0tt t0t",
                    tet15 = tet10 + " hhh" + faces;
  for (const std::string &digits : {tet10, tet10 + faces, tet15, tet10.substr(0, 15) + faces})
    {
      EXPECT_EQ(warnings_of<3>(ncgen(one_element("TETRA", digits, 3, 1, 4))), "");
      expect_sides<3>(Read<3>(folder / "mesh.e", true), 1,
                      {{0, -1, 0}, {6, 3, 2}, {-1, 0, 0}, {0, 0, -1}});
    }
  EXPECT_PRED_FORMAT2(
    testing::IsSubstring, "middle of triangular faces are left out",
    warnings_of<3>(ncgen(one_element("TETRA14", tet10 + " tt0 111 0tt t0t", 3, 1, 4))));
  for (const auto &[type, n_coordinates, first] :
       {std::tuple("QUAD9", 2, 1), {"QUAD", 3, 1}, {"QUAD", 3, 3}, {"SHELL9", 3, 3}})
    expect_sides<2>(
      Read<2>(ncgen(one_element(type, quad8 + " 110", n_coordinates, first, first + 3))), first,
      {{0, -1}, {1, 0}, {0, 1}, {-1, 0}});
  for (const auto &[n_coordinates, first] : {std::pair(2, 1), {3, 3}, {3, 1}, {2, 3}})
    expect_sides<2>(
      Read<2>(ncgen(one_element("TRI6", tri6, n_coordinates, first, first + 2)), true), first,
      {{0, -1}, {2, 1}, {-1, 0}});
}

TEST_F(MeshReader, WarnsWhereExodusSideNumbersAreAmbiguous)
{
  // Side 3 of a triangle in space is its first edge by the manual, and its last for libMesh.
  const auto file = ncgen(one_element("TRI3", "000 200 020", 3, 3, 3));
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "taken from 3", warnings_of<2>(file));
  expect_sides<2>(Read<2>(file, true), 3, {{0, -1}});
  for (const auto &[type, n_coordinates] : {std::pair("TRI3", 2), {"TRISHELL3", 3}})
    EXPECT_EQ(warnings_of<2>(ncgen(one_element(type, "000 200 020", n_coordinates, 3, 3))), "");
}
#else
TEST_F(MeshReader, SaysWhatExodusNeeds)
{
  EXPECT_MESSAGE(Read<3>(save("a.e", "CDF\x02")), "Install netCDF");
}
#endif
