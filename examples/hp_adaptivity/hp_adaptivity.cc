// Automatic hp-adaptivity for Poisson's equation. The loop is told nothing about the solution.
//
//     ./run hp_adaptivity --problem l-shape --tolerance 1e-5
//     ./run hp_adaptivity --problem wave-front --tolerance 1e-3
//     mpirun -n 2 build/bin/hp_adaptivity --problem fichera --tolerance 1e-3

#include <trunkfe/trunkfe.h>

#include "common/program.h"
#include "common/table.h"
#include "common/triangulation.h"
#include "problems.h"

#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/solver_cg.h>

using namespace dealii;

namespace
{
  using VectorType = LinearAlgebra::distributed::Vector<double>;

  struct Solution
  {
    VectorType field;
    types::global_dof_index n_unknowns = 0;
  };

  template <int dim>
  class Adaptivity
  {
  public:
    Adaptivity(const example::Program &program, const example::PoissonProblem<dim> &problem)
      : program(program)
      , problem(problem)
      , triangulation(example::make_triangulation<dim>())
      , dof_handler(*triangulation)
      , rich(*triangulation)
    {
      problem.make_mesh(*triangulation);
      // Every cell starts with the first element. The last two serve only the estimate.
      for (unsigned int degree = 2; degree <= (dim == 2 ? 14 : 10); ++degree)
        {
          elements.push_back(trunkfe::FE_Trunk<dim>(degree));
          quadratures.push_back(QGauss<dim>(degree + (dim == 2 ? 10 : 3)));
        }
    }

    void
    run(const double tolerance, const unsigned int max_steps)
    {
      example::Table table({"step", "cells", "dofs", "max_degree", "estimate", "error"});
      std::vector<std::pair<double, std::filesystem::path>> series;
      for (unsigned int step = 0;; ++step)
        {
          dof_handler.distribute_dofs(elements);
          trunkfe::enrich(dof_handler, rich);
          const Solution coarse = solve(dof_handler), fine = solve(rich);
          const Vector<float> errors =
            trunkfe::estimate_errors(mapping, dof_handler, coarse.field, rich, fine.field);
          const Vector<float> smoothness = trunkfe::estimate_smoothness(rich, fine.field);

          const double estimate =
            std::sqrt(Utilities::MPI::sum(Vector<double>(errors).norm_sqr(), MPI_COMM_WORLD)) /
            norm(rich, fine.field);
          table.add({1. * step, 1. * triangulation->n_global_active_cells(), 1. * coarse.n_unknowns,
                     1. * max_degree(), estimate,
                     example::relative_error(problem, dof_handler, coarse.field)});
          series.emplace_back(step, write(step, coarse.field, errors, smoothness));

          // The richer space misses a little of the error, so aim somewhat lower.
          const bool is_done = estimate <= 0.8 * tolerance;
          if (is_done || step == max_steps)
            {
              table.write_csv(program.output("convergence.csv"));
              table.write_plot(program.output("convergence.svg"), "dofs", {"estimate", "error"});
              if (example::is_first_rank())
                trunkfe::write_pvd(program.output("solution.pvd"), series);
              if (!is_done)
                throw std::runtime_error("the tolerance was not reached in " +
                                         std::to_string(max_steps) + " steps.");
              return;
            }
          trunkfe::mark_hp(dof_handler, errors, smoothness);
          triangulation->execute_coarsening_and_refinement();
        }
    }

  private:
    Solution
    solve(const DoFHandler<dim> &space) const
    {
      const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(space);
      auto constraints = example::make_constraints(space.locally_owned_dofs(), relevant);
      trunkfe::make_hanging_node_constraints(space, constraints);
      trunkfe::interpolate_boundary_values(space, 0, problem, constraints);
      constraints.close();

      const trunkfe::DiffusionOperator<dim> matrix(mapping, space, constraints);
      VectorType rhs, result;
      matrix.initialize_dof_vector(rhs);
      matrix.initialize_dof_vector(result);
      trunkfe::create_right_hand_side(space, quadratures, example::Source<dim>(problem), rhs,
                                      constraints);
      matrix.subtract_inhomogeneities(rhs);
      trunkfe::PreconditionPMultigrid<dim> multigrid;
      multigrid.initialize(matrix);
      SolverControl control(1000, 1e-13 * rhs.l2_norm());
      SolverCG<VectorType>(control).solve(matrix, result, rhs, multigrid);

      constraints.distribute(result);

      Solution solution{VectorType(space.locally_owned_dofs(), relevant, MPI_COMM_WORLD)};
      solution.field.copy_locally_owned_data_from(result);
      solution.field.update_ghost_values();
      for (const auto dof : space.locally_owned_dofs())
        solution.n_unknowns += constraints.is_constrained(dof) ? 0 : 1;
      solution.n_unknowns = Utilities::MPI::sum(solution.n_unknowns, MPI_COMM_WORLD);
      return solution;
    }

    double
    norm(const DoFHandler<dim> &space, const VectorType &field) const
    {
      Vector<double> per_cell;
      trunkfe::integrate_difference(space, field, Functions::ZeroFunction<dim>(), per_cell,
                                    quadratures, VectorTools::H1_norm);
      return std::sqrt(Utilities::MPI::sum(per_cell.norm_sqr(), MPI_COMM_WORLD));
    }

    unsigned int
    max_degree() const
    {
      unsigned int degree = 0;
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          degree = std::max(degree, cell->get_fe().degree);
      return Utilities::MPI::max(degree, MPI_COMM_WORLD);
    }

    std::filesystem::path
    write(const unsigned int step,
          const VectorType &field,
          const Vector<float> &errors,
          const Vector<float> &smoothness) const
    {
      trunkfe::OutputOptions<dim> options;
      options.cell_data["estimate"].assign(errors.begin(), errors.end());
      options.cell_data["smoothness"].assign(smoothness.begin(), smoothness.end());
      return trunkfe::write_vtu(
        program.output("solution-" + Utilities::int_to_string(step, 3) + ".vtu"), mapping,
        dof_handler, {{"solution", field}}, options);
    }

    const example::Program &program;
    const example::PoissonProblem<dim> &problem;
    const MappingQ<dim> mapping{1};
    std::unique_ptr<Triangulation<dim>> triangulation;
    hp::FECollection<dim> elements;
    hp::QCollection<dim> quadratures;
    DoFHandler<dim> dof_handler, rich;
  };
} // namespace

int
main(int argc, char **argv)
{
  using example::options::value;
  example::Program program(
    "hp_adaptivity", "adapts mesh and degrees until the relative H1 error is below a tolerance.");
  std::string name;
  double tolerance = 0;
  int max_steps = 0;
  program.runs_in_parallel = true;
  auto add = program.known.add_options();
  add("problem", value(&name)->default_value("l-shape"), "l-shape, peak, wave-front or fichera");
  add("tolerance", value(&tolerance)->default_value(1e-3, "1e-3"),
      "the relative H1 error to reach");
  add("max-steps", value(&max_steps)->default_value(150), "when to give up");
  return program.run(argc, argv, [&] {
    example::check_range("--tolerance", tolerance, 1e-10, 1);
    example::check_range("--max-steps", max_steps, 0, 999);
    const auto run = [&](const auto &problem) {
      program.check_output_folder();
      Adaptivity<std::decay_t<decltype(problem)>::dimension>(program, problem)
        .run(tolerance, max_steps);
    };
    if (name == "l-shape")
      run(example::LShape());
    else if (name == "peak")
      run(example::Peak());
    else if (name == "wave-front")
      run(example::WaveFront());
    else if (name == "fichera")
      run(example::Fichera());
    else
      throw std::runtime_error("--problem must be l-shape, peak, wave-front or fichera.");
  });
}
