// The tables of Moskovka and Valdman.

#include <trunkfe/dofs/paper.h>
#include <trunkfe/dofs/renumbering.h>
#include <trunkfe/operators/matrix_creator.h>

#include "support/support.h"

using namespace dealii;
using namespace support;
using trunkfe::FE_Trunk;

namespace
{
  trunkfe::paper::Tables
  tables_of(const unsigned int nx, const unsigned int ny, const unsigned int degree)
  {
    Triangulation<2> triangulation;
    GridGenerator::subdivided_hyper_rectangle(triangulation, {nx, ny}, {-3, 0}, {3, 2});
    DoFHandler<2> dof_handler(triangulation);
    dof_handler.distribute_dofs(FE_Trunk<2>(degree));
    EXPECT_MESSAGE(trunkfe::paper::tables(dof_handler), "renumber_by_degree");
    trunkfe::renumber_by_degree(dof_handler);
    return trunkfe::paper::tables(dof_handler);
  }

  using Row = std::vector<unsigned int>;

  Row
  row_of(const Table<2, unsigned int> &table, const unsigned int i)
  {
    return {table[i].begin(), table[i].end()};
  }
} // namespace

TEST(Paper, MatrixBOfExampleFive)
{
  const std::vector<Row> expected = {
    {1, 1, 0, 0, 0}, {1, 2, 0, 0, 0}, {1, 3, 0, 0, 0}, {1, 4, 0, 0, 0}, {2, 0, 1, 0, 0},
    {2, 0, 2, 0, 0}, {2, 0, 3, 0, 0}, {2, 0, 4, 0, 0}, {3, 0, 1, 0, 0}, {3, 0, 2, 0, 0},
    {3, 0, 3, 0, 0}, {3, 0, 4, 0, 0}, {4, 0, 1, 0, 0}, {4, 0, 2, 0, 0}, {4, 0, 3, 0, 0},
    {4, 0, 4, 0, 0}, {4, 0, 0, 1, 1}, {5, 0, 1, 0, 0}, {5, 0, 2, 0, 0}, {5, 0, 3, 0, 0},
    {5, 0, 4, 0, 0}, {5, 0, 0, 1, 1}, {5, 0, 0, 1, 2}};
  const auto B = tables_of(1, 1, 5).B;
  ASSERT_EQ(B.n_rows(), expected.size());
  for (unsigned int i = 0; i < expected.size(); ++i)
    EXPECT_EQ(row_of(B, i), expected[i]);
}

TEST(Paper, MatricesCAndSOfExampleSix)
{
  const std::vector<Row> expected = {{1, 2, 5, 4, 7, 10, 12, 8, 14, 17, 19, 15},
                                     {2, 3, 6, 5, 9, 11, 13, 10, 16, 18, 20, 17}};
  const auto tables = tables_of(2, 1, 3);
  ASSERT_EQ(tables.C.n_rows(), 12U);
  for (unsigned int k = 0; k < 2; ++k)
    for (unsigned int l = 0; l < 12; ++l)
      {
        EXPECT_EQ(tables.C(l, k), expected[k][l]);
        EXPECT_EQ(tables.S(l, k), l == 9 && k == 0 ? -1 : 1);
      }
  // Function 17 is minus the first cell's right-edge mode, and 19 runs backwards along the top.
  EXPECT_EQ(tables.signs[16], -1);
  EXPECT_EQ(tables.signs[17], 1);
  EXPECT_EQ(tables.signs[18], -1);
}

TEST(Paper, FunctionsOfExampleFourLieOnTheirElements)
{
  const auto tables = tables_of(7, 2, 4);
  EXPECT_EQ(tables.B.n_rows(), 149U);
  std::map<unsigned int, Row> elements;
  for (unsigned int k = 0; k < 14; ++k)
    for (unsigned int l = 0; l < 17; ++l)
      elements[tables.C(l, k)].push_back(k + 1);
  EXPECT_EQ(elements[10], (Row{1, 2, 8, 9}));
  EXPECT_EQ(elements[34], (Row{4, 5}));
  EXPECT_EQ(elements[142], (Row{7}));
}

TEST(Paper, GlobalCountsOfExampleSeven)
{
  Triangulation<2> triangulation;
  GridGenerator::hyper_cube(triangulation, -1, 1);
  triangulation.refine_global(1);
  // The paper gives two digits. Levels 2 to 6 are counted, and the formula carries them to 9.
  const std::vector<std::array<double, 5>> expected = {{25, 65, 110, 160, 230},
                                                       {81, 230, 370, 580, 850},
                                                       {290, 830, 1400, 2200, 3200},
                                                       {1100, 3200, 5300, 8400, 13000},
                                                       {4200, 13000, 21000, 33000, 50000},
                                                       {17000, 50000, 83000, 130000, 200000},
                                                       {66000, 200000, 330000, 530000, 790000},
                                                       {260000, 790000, 1300000, 2100000, 3200000}};
  for (unsigned int level = 2; level <= 9; ++level)
    {
      triangulation.refine_global(level <= 6 ? 1 : 0);
      for (unsigned int p = 1; p <= 5; ++p)
        {
          const FE_Trunk<2> fe(p);
          const double n = 1U << level, count = (n + 1) * (n + 1) +
                                                2 * n * (n + 1) * fe.n_dofs_per_line() +
                                                n * n * fe.n_dofs_per_quad();
          const double unit = std::pow(10., std::floor(std::log10(count)) - 1);
          EXPECT_EQ(std::round(count / unit) * unit, expected[level - 2][p - 1]);
          if (level <= 6)
            {
              DoFHandler<2> dof_handler(triangulation);
              dof_handler.distribute_dofs(fe);
              EXPECT_EQ(dof_handler.n_dofs(), count);
            }
        }
    }
}

TEST(Paper, ReferenceMatricesAreThoseOfItsOwnFormulas)
{
  // Function m as the paper defines it, with its two derivatives, from std::legendre alone.
  using Values = std::array<double, 2>;
  const auto bubble = [](const unsigned int k, const double t,
                         const double direction = 1) -> Values {
    const double norm = std::sqrt(4. * k - 2);
    return {(std::legendre(k, direction * t) - std::legendre(k - 2, direction * t)) / norm,
            direction * (2 * k - 1) * std::legendre(k - 1, direction * t) / norm};
  };
  const auto functions = [&](const double x, const double y) {
    const Values left = {(1 - x) / 2, -0.5}, right = {(1 + x) / 2, 0.5}, low = {(1 - y) / 2, -0.5},
                 high = {(1 + y) / 2, 0.5};
    std::vector<std::pair<Values, Values>> list = {
      {left, low}, {right, low}, {right, high}, {left, high}};
    for (unsigned int p = 2; p <= 6; ++p)
      {
        list.insert(list.end(), {{bubble(p, x), low},
                                 {right, bubble(p, y)},
                                 {bubble(p, x, -1), high},
                                 {left, bubble(p, y, -1)}});
        for (unsigned int beta = 1; beta + 3 <= p; ++beta)
          list.emplace_back(bubble(p - beta - 1, x), bubble(beta + 1, y));
      }
    return list;
  };
  auto mass = trunkfe::paper::reference_mass_matrix(6),
       stiffness = trunkfe::paper::reference_stiffness_matrix(6);
  const QGauss<2> gauss(7);
  for (unsigned int q = 0; q < gauss.size(); ++q)
    {
      const auto list = functions(2 * gauss.point(q)[0] - 1, 2 * gauss.point(q)[1] - 1);
      for (unsigned int i = 0; i < list.size(); ++i)
        for (unsigned int j = 0; j < list.size(); ++j)
          {
            const auto term = [&](const unsigned int a, const unsigned int b) {
              return 4 * gauss.weight(q) * list[i].first[a] * list[j].first[a] * list[i].second[b] *
                     list[j].second[b];
            };
            mass(i, j) -= term(0, 0);
            stiffness(i, j) -= term(1, 0) + term(0, 1);
          }
    }
  EXPECT_LT(mass.frobenius_norm(), 1e-14);
  EXPECT_LT(stiffness.frobenius_norm(), 1e-13);
}

TEST(Renumbering, MakesEachDegreeTheLeadingBlockOfTheNext)
{
  Random random(1);
  Triangulation<3> triangulation;
  make_rotated_cube({2, 2, 1}, random, triangulation);
  std::unique_ptr<System> lower;
  for (unsigned int p = 1; p <= 7; ++p)
    {
      DoFHandler<3> dof_handler(triangulation);
      dof_handler.distribute_dofs(FE_Trunk<3>(p));
      trunkfe::renumber_by_degree(dof_handler);
      auto system = std::make_unique<System>(dof_handler);
      trunkfe::create_mass_matrix(dof_handler, QGauss<3>(8), system->matrix);
      trunkfe::create_laplace_matrix(dof_handler, QGauss<3>(8), system->matrix);
      if (lower)
        {
          for (const auto &entry : lower->matrix)
            ASSERT_NEAR(system->matrix.el(entry.row(), entry.column()), entry.value(), 1e-14) << p;
        }
      lower = std::move(system);
    }
}
