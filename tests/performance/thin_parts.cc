// What LinearSolver costs on plates and beams, beside a cube.

#include <trunkfe/trunkfe.h>

#include "measure.h"

#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

namespace performance
{
  namespace
  {
    struct Box
    {
      std::vector<unsigned int> cells;
      dealii::Point<3> size;
    };

    struct Cost
    {
      double n_dofs = 0, seconds = 0, bytes = 0, steps = 0;
    };

    /** Clamped at x = 0 and under its weight, at degree 4, from the operator to the solution. */
    Cost
    cost_of(const Box &box, const unsigned int repeats)
    {
      using namespace dealii;
      Triangulation<3> triangulation;
      GridGenerator::subdivided_hyper_rectangle(triangulation, box.cells, {}, box.size, true);
      DoFHandler<3> dof_handler(triangulation);
      dof_handler.distribute_dofs(FESystem<3>(trunkfe::FE_Trunk<3>(4), 3));
      AffineConstraints<double> constraints;
      trunkfe::interpolate_boundary_values(dof_handler, 0, Functions::ZeroFunction<3>(3),
                                           constraints);
      constraints.close();
      Cost cost{1. * dof_handler.n_dofs()};
      const auto solve = [&] {
        const trunkfe::FormOperator<3> matrix(
          MappingQ<3>(1), dof_handler, constraints,
          trunkfe::physics::Elasticity<3>(1., 0.3, {{0., 0., -1.}}));
        LinearAlgebra::distributed::Vector<double> rhs, solution;
        matrix.right_hand_side(rhs);
        solution.reinit(rhs);
        cost.steps = trunkfe::LinearSolver<3>(matrix).solve(solution, rhs).steps;
      };
      cost.bytes = peak_bytes([&] { cost.seconds = seconds(solve, 1); });
      cost.seconds = std::min(cost.seconds, seconds(solve, repeats));
      return cost;
    }

    const Box cube = {{16, 16, 16}, {1, 1, 1}};

    Figures
    beside_cube(const Box &box)
    {
      const Cost unit = cost_of(cube, 2), own = cost_of(box, 2);
      return {{"unknowns", own.n_dofs},
              {"steps", own.steps},
              {"us/unknown", 1e6 * own.seconds / own.n_dofs},
              {"bytes/unknown", own.bytes / own.n_dofs},
              {"over_cube", own.seconds / own.n_dofs * unit.n_dofs / unit.seconds}};
    }

    Figures
    growth(const Box &box, const Box &larger)
    {
      const Cost small = cost_of(box, 1), big = cost_of(larger, 0);
      const double tenfold = 10 * small.n_dofs / big.n_dofs;
      return {{"unknowns", big.n_dofs},
              {"steps", big.steps},
              {"seconds", big.seconds},
              {"time_at_10x", tenfold * big.seconds / small.seconds},
              {"memory_at_10x", tenfold * big.bytes / small.bytes}};
    }

    // The larger ones have cells of the same shape.
    [[maybe_unused]] const bool has_thin_parts = [] {
      const Box plate = {{64, 64, 1}, {1, 1, 0.002}}, beam = {{256, 4, 4}, {64, 1, 1}};
      add("thin/cube", [] { return beside_cube(cube); });
      add("thin/plate", [=] { return beside_cube(plate); });
      add("thin/beam", [=] { return beside_cube(beam); });
      add("thin_growth/cube", [] { return growth(cube, {{35, 35, 35}, {1, 1, 1}}); });
      add("thin_growth/plate", [=] { return growth(plate, {{202, 202, 1}, {1, 1, 0.128 / 202}}); });
      return add("thin_growth/beam", [=] { return growth(beam, {{2560, 4, 4}, {640, 1, 1}}); });
    }();
  } // namespace
} // namespace performance
