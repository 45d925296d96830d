// Stresses and tables of results.

#include <trunkfe/trunkfe.h>

#include "io/scratch.h"
#include "support/support.h"

using namespace dealii;

TEST(Stresses, VonMisesOfTensionShearAndPressure)
{
  SymmetricTensor<2, 3> tension, shear;
  tension[1][1] = 7;
  shear[0][2] = 2;
  EXPECT_NEAR(trunkfe::von_mises_stress(tension), 7, 1e-14);
  EXPECT_NEAR(trunkfe::von_mises_stress(shear), 2 * std::sqrt(3), 1e-14);
  EXPECT_NEAR(trunkfe::von_mises_stress(tension - 5. * unit_symmetric_tensor<3>()), 7, 1e-14);
  EXPECT_EQ(trunkfe::stress_entries(tension + shear), (std::array<double, 6>{{0, 7, 0, 0, 0, 2}}));
}

TEST(Stresses, OfABarThatContractsFreely)
{
  trunkfe::ProbedField<3> probed;
  probed.gradients = {Point<3>(0.01, 0, 0), Point<3>(0, -0.003, 0), Point<3>(0, 0, -0.003)};
  const trunkfe::physics::Elasticity<3> solid(200., 0.3);
  SymmetricTensor<2, 3> expected;
  expected[0][0] = 2;
  EXPECT_LT((trunkfe::stress_at(solid, Point<3>(), probed) - expected).norm(), 1e-13);
  probed.gradients.resize(1);
  EXPECT_MESSAGE(trunkfe::stress_at(solid, Point<3>(), probed), "number of components");
}

using ResultTables = support::WithFolder;

TEST_F(ResultTables, WriteTheirRowsAndRefuseOthers)
{
  trunkfe::ResultTable table({"dofs", "error"});
  table.add({10, 0.125});
  table.add({20, std::nan("")});
  table.write_csv(folder / "table.csv");
  EXPECT_EQ(load(folder / "table.csv"), "dofs,error\n10,0.125\n20,\n");
  EXPECT_ANY_THROW(table.add({30}));
  EXPECT_MESSAGE(table.write_plot(folder / "plot.svg", "dofs", {"energy"}), "energy");
}
