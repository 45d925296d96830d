#include <trunkfe/basis/modes.h>
#include <trunkfe/basis/reference_matrices.h>

#include <gtest/gtest.h>

#include <cmath>

using namespace trunkfe;

TEST(Modes, CountsAreThoseOfSzaboAndBabuska)
{
  // Nodal, edge and bubble functions of a quadrilateral, from the paper's first table.
  const std::array<std::array<unsigned int, 3>, 7> quadrilateral = {
    {{4, 0, 0}, {4, 4, 0}, {4, 8, 0}, {4, 12, 1}, {4, 16, 3}, {4, 20, 6}, {4, 24, 10}}};
  for (unsigned int p = 1; p <= 7; ++p)
    {
      std::array<unsigned int, 3> counts{};
      for (const Mode<2> &mode : trunk_modes<2>(p))
        ++counts[mode.entity_dimension];
      EXPECT_EQ(counts, quadrilateral[p - 1]);
    }
  const std::array<unsigned int, 8> hexahedron = {{8, 20, 32, 50, 74, 105, 144, 192}};
  for (unsigned int p = 1; p <= 8; ++p)
    EXPECT_EQ(trunk_modes<3>(p).size(), hexahedron[p - 1]);
}

TEST(Modes, ValuesAreScaledDifferencesOfLegendrePolynomials)
{
  for (const double x : {0., 0.13, 0.5, 0.77, 1.})
    {
      EXPECT_EQ(mode_value(0, x), 1 - x);
      EXPECT_EQ(mode_value(1, x), x);
      for (unsigned int k = 2; k <= max_degree<1>; ++k)
        EXPECT_NEAR(mode_value(k, x),
                    (std::legendre(k, 2 * x - 1) - std::legendre(k - 2, 2 * x - 1)) /
                      std::sqrt(4. * k - 2),
                    1e-14);
      // Mode 4 is (35 t^4 - 42 t^2 + 7) / (8 sqrt(14)) with t = 2x - 1.
      EXPECT_NEAR(mode_value(4, x, 3), 8 * 35 * 24 * (2 * x - 1) / (8 * std::sqrt(14.)), 1e-11);
    }
}

// Users store coefficient vectors, so this order may never change.
TEST(Modes, OrderIsTheStoredFormat)
{
  const auto text = [](const auto &modes, const unsigned int first, const unsigned int count) {
    std::string result;
    for (unsigned int i = first; i < first + count; ++i)
      {
        for (const unsigned int index : modes.at(i).indices)
          result += std::to_string(index);
        result += ' ';
      }
    return result;
  };
  EXPECT_EQ(text(trunk_modes<2>(5), 0, 23),
            "00 10 01 11 02 03 04 05 12 13 14 15 20 30 40 50 21 31 41 51 22 32 23 ");
  EXPECT_EQ(text(trunk_modes<3>(2), 8, 12), "020 120 200 210 021 121 201 211 002 102 012 112 ");
  EXPECT_EQ(text(trunk_modes<3>(5), 56, 18),
            "022 032 023 122 132 123 202 203 302 212 213 312 220 320 230 221 321 231 ");
  EXPECT_EQ(text(trunk_modes<3>(8), 182, 10), "222 322 232 223 422 332 242 323 233 224 ");
}

TEST(Modes, ReferenceMatricesHaveTheirClosedForms)
{
  const auto mass = reference_mass_matrix<1>(6), stiffness = reference_stiffness_matrix<1>(6);
  EXPECT_NEAR(mass(0, 1), 1. / 6, 1e-15);
  EXPECT_NEAR(mass(0, 2), -1 / (2 * std::sqrt(6.)), 1e-15);
  for (unsigned int k = 2; k <= 6; ++k)
    {
      EXPECT_NEAR(mass(k, k), 1. / ((2 * k + 1) * (2 * k - 3)), 1e-15);
      EXPECT_EQ(stiffness(k, k), 2);
    }
  EXPECT_NEAR(reference_stiffness_matrix<2>(1)(0, 3), -1. / 3, 1e-15);
  EXPECT_NEAR(reference_mass_matrix<3>(1)(0, 7), 1. / 216, 1e-15);
}
