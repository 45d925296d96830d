// Automatic hp-adaptivity for Poisson's equation. The loop is told nothing about the solution.
//
//     ./run hp_adaptivity --problem l-shape --tolerance 1e-5
//     ./run --ranks 2 hp_adaptivity --problem fichera --tolerance 1e-3

#include <trunkfe/trunkfe.h>

#include <deal.II/base/function_lib.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>

using namespace dealii;

namespace
{
  /** Three solutions that depend only on a distance r, each with its first two derivatives. */
  std::array<double, 3>
  profile(const std::string &problem, const double r)
  {
    if (problem == "fichera")
      return {{std::sqrt(r), 0.5 / std::sqrt(r), -0.25 / (r * std::sqrt(r))}};
    if (const double u = std::exp(-1000 * r * r); problem == "peak")
      return {{u, -2000 * r * u, (4e6 * r * r - 2000) * u}};
    const double s = 50 * (r - 0.25), slope = 50 / (1 + s * s);
    return {{std::atan(s), slope, -2 * s * slope * slope}};
  }

  template <int dim>
  struct Radial : Function<dim>
  {
    Radial(std::string problem, const Point<dim> &center)
      : problem(std::move(problem))
      , center(center)
    {
    }

    double
    value(const Point<dim> &x, unsigned int) const override
    {
      return profile(problem, x.distance(center))[0];
    }

    Tensor<1, dim>
    gradient(const Point<dim> &x, unsigned int) const override
    {
      return (x - center) * (profile(problem, x.distance(center))[1] / x.distance(center));
    }

    double
    laplacian(const Point<dim> &x, unsigned int) const override
    {
      const auto u = profile(problem, x.distance(center));
      return u[2] + (dim - 1) * u[1] / x.distance(center);
    }

    std::string problem;
    Point<dim> center;
  };

  /** Solves on one space, with the source and the boundary values of `exact`. Returns the solution
   * and the number of its free unknowns. */
  template <int dim>
  auto
  solve(const DoFHandler<dim> &space, const hp::QCollection<dim> &rules, const Function<dim> &exact)
  {
    AffineConstraints<double> constraints = trunkfe::make_local_constraints(space);
    trunkfe::make_hanging_node_constraints(space, constraints);
    trunkfe::interpolate_boundary_values(space, 0, exact, constraints);
    constraints.close();

    const trunkfe::DiffusionOperator<dim> matrix(MappingQ<dim>(1), space, constraints);
    const ScalarFunctionFromFunctionObject<dim> source(
      [&](const Point<dim> &x) { return -exact.laplacian(x); });
    LinearAlgebra::distributed::Vector<double> rhs, u;
    matrix.initialize_dof_vector(rhs);
    matrix.initialize_dof_vector(u);
    trunkfe::create_right_hand_side(space, rules, source, rhs, constraints);
    matrix.subtract_inhomogeneities(rhs);

    // The estimate is the difference of two solutions, so each is solved nearly to round-off.
    trunkfe::PreconditionPMultigrid<dim> multigrid;
    multigrid.initialize(matrix);
    SolverControl control(1000, 1e-13 * rhs.l2_norm());
    SolverCG<decltype(u)>(control).solve(matrix, u, rhs, multigrid);
    constraints.distribute(u);

    auto ghosted = trunkfe::make_ghosted_vector(space);
    ghosted.copy_locally_owned_data_from(u);
    return std::pair(ghosted, trunkfe::count_free_unknowns(space, constraints));
  }

  template <int dim>
  void
  adapt(const trunkfe::CommandLine &program,
        const std::string &problem,
        const Function<dim> &exact,
        const Point<dim> &singularity,
        const double tolerance,
        const int max_steps)
  {
    const auto mesh = trunkfe::make_world_triangulation<dim>();
    if (problem == "l-shape" || problem == "fichera")
      GridGenerator::hyper_L(*mesh);
    else
      GridGenerator::subdivided_hyper_cube(*mesh, 4);
    const MappingQ<dim> mapping(1);

    // Every cell starts with the first element. The last two serve only the estimate.
    hp::FECollection<dim> elements;
    hp::QCollection<dim> rules;
    for (unsigned int degree = 2; degree <= (dim == 2 ? 14 : 10); ++degree)
      {
        elements.push_back(trunkfe::FE_Trunk<dim>(degree));
        rules.push_back(QGauss<dim>(degree + (dim == 2 ? 10 : 3)));
      }
    DoFHandler<dim> space(*mesh), rich(*mesh);

    trunkfe::ResultTable table({"step", "cells", "dofs", "max_degree", "estimate", "error"});
    std::vector<std::pair<double, std::filesystem::path>> series;
    bool is_done = false;
    for (int step = 0;; ++step)
      {
        // Solve twice, the second time with every degree raised by two.
        space.distribute_dofs(elements);
        trunkfe::enrich(space, rich);
        const auto [u, n_unknowns] = solve(space, rules, exact);
        const auto rich_u = solve(rich, rules, exact).first;
        u.update_ghost_values();
        rich_u.update_ghost_values();

        // The difference tells where the error is, and the smoothness how to lower it.
        const Vector<float> errors = trunkfe::estimate_errors(mapping, space, u, rich, rich_u);
        const Vector<float> smoothness = trunkfe::estimate_smoothness(rich, rich_u);
        Vector<double> norms;
        trunkfe::integrate_difference(rich, rich_u, Functions::ZeroFunction<dim>(), norms, rules,
                                      VectorTools::H1_norm);
        const double estimate =
          VectorTools::compute_global_error(*mesh, Vector<double>(errors), VectorTools::H1_norm) /
          VectorTools::compute_global_error(*mesh, norms, VectorTools::H1_norm);

        table.add({1. * step, 1. * mesh->n_global_active_cells(), 1. * n_unknowns,
                   1. * trunkfe::highest_active_degree(space), estimate,
                   trunkfe::relative_h1_error(space, u, exact, singularity)});
        trunkfe::OutputOptions<dim> options;
        options.cell_data["estimate"].assign(errors.begin(), errors.end());
        options.cell_data["smoothness"].assign(smoothness.begin(), smoothness.end());
        const auto file = program.output("solution-" + Utilities::int_to_string(step, 3) + ".vtu");
        series.emplace_back(step,
                            trunkfe::write_vtu(file, mapping, space, {{"solution", u}}, options));

        // The richer space misses a little of the error, so aim somewhat lower.
        is_done = estimate <= 0.8 * tolerance;
        if (is_done || step == max_steps)
          break;
        trunkfe::mark_hp(space, errors, smoothness);
        mesh->execute_coarsening_and_refinement();
      }

    table.write_csv(program.output("convergence.csv"));
    table.write_plot(program.output("convergence.svg"), "dofs", {"estimate", "error"});
    if (trunkfe::is_first_rank())
      trunkfe::write_pvd(program.output("solution.pvd"), series);
    if (!is_done)
      throw std::runtime_error("the tolerance was not reached in " + std::to_string(max_steps) +
                               " steps.");
  }
} // namespace

int
main(int argc, char **argv)
{
  trunkfe::CommandLine program(
    "hp_adaptivity", "adapts mesh and degrees until the relative H1 error is below a tolerance.");
  std::string problem = "l-shape";
  double tolerance = 1e-3;
  int max_steps = 150;
  program.runs_in_parallel = true;
  program.add("problem", problem, "l-shape, peak, wave-front or fichera");
  program.add("tolerance", tolerance, "the relative H1 error to reach", 1e-10, 1);
  program.add("max-steps", max_steps, "when to give up", 0, 999);
  return program.run(argc, argv, [&] {
    const auto run = [&](const auto &exact, const auto &singularity) {
      program.check_output_folder();
      adapt(program, problem, exact, singularity, tolerance, max_steps);
    };
    if (problem == "l-shape")
      run(Functions::LSingularityFunction(), Point<2>());
    else if (problem == "peak" || problem == "wave-front")
      run(Radial<2>(problem, {0.5, 0.5}), Point<2>(0.5, 0.5));
    else if (problem == "fichera")
      run(Radial<3>(problem, {}), Point<3>());
    else
      throw std::runtime_error("--problem must be l-shape, peak, wave-front or fichera.");
  });
}
