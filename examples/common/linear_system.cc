#include "common/linear_system.h"

#include <trunkfe/operators/sparsity.h>
#include <trunkfe/solvers/p_multigrid.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <boost/format.hpp>

namespace example
{
  using namespace dealii;

  template <int dim>
  LinearSystem<dim>::LinearSystem(const SolverSettings &settings,
                                  const Mapping<dim> &mapping,
                                  const DoFHandler<dim> &dof_handler,
                                  const AffineConstraints<double> &constraints,
                                  const trunkfe::FormOperator<dim> &matrix_free,
                                  const Kind kind)
    : settings(settings)
    , dof_handler(dof_handler)
    , constraints(constraints)
    , matrix_free(matrix_free)
    , kind(kind)
  {
    if (settings.route == "matrix-free")
      return;
    if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
      {
        TrilinosWrappers::SparsityPattern shared(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
        trunkfe::make_sparsity_pattern(dof_handler, shared, constraints, false);
        shared.compress();
        trilinos.reinit(shared);
        matrix_free.assemble(trilinos);
        return;
      }
    if (kind == Kind::sparse_on_boxes)
      trunkfe::make_box_sparsity_pattern(mapping, dof_handler, pattern, constraints, false);
    else
      trunkfe::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    serial.reinit(pattern);
    matrix_free.assemble(serial);
    if (settings.route != "assembled")
      trilinos.reinit(serial, 0.);
  }

  template <int dim>
  unsigned int
  LinearSystem<dim>::solve(const Field &rhs, Field &solution) const
  {
    Field fitting, result;
    matrix_free.initialize_dof_vector(fitting);
    fitting.copy_locally_owned_data_from(rhs);
    result.reinit(fitting);
    const unsigned int iterations = solve_by_route(fitting, result);
    solution.zero_out_ghost_values();
    solution.copy_locally_owned_data_from(result);
    return iterations;
  }

  template <int dim>
  unsigned int
  LinearSystem<dim>::solve_by_route(const Field &rhs, Field &solution) const
  {
    if (settings.route == "direct")
      {
        // A singular matrix seldom has a pivot of exactly zero. Its solution is noise, which shows
        // when one solves again for the residual.
        SolverControl control;
        TrilinosWrappers::SolverDirect factors(control);
        Field residual(rhs), error(rhs);
        try
          {
            factors.initialize(trilinos);
            factors.solve(solution, rhs);
            trilinos.vmult(residual, solution);
            factors.solve(error, residual -= rhs);
          }
        catch (const TrilinosWrappers::SolverDirect::ExcTrilinosError &)
          {
            error = NAN;
          }
        if (!(error.l2_norm() <= 0.01 * solution.l2_norm()))
          throw std::runtime_error("the factorization failed: the matrix is singular, as at a "
                                   "resonance, or too nearly so.");
        return 0;
      }
    if (settings.route == "amg")
      {
        TrilinosWrappers::PreconditionAMG amg;
        TrilinosWrappers::PreconditionAMG::AdditionalData data;
        data.smoother_type = "symmetric Gauss-Seidel";
        const Field marks = vertex_marks(dof_handler);
        data.constant_modes.resize(dof_handler.get_fe().n_components());
        for (unsigned int c = 0; c < data.constant_modes.size(); ++c)
          for (const double mark : marks)
            data.constant_modes[c].push_back(mark == c + 1);
        amg.initialize(trilinos, data);
        return iterate(trilinos, amg, rhs, solution);
      }

    trunkfe::PreconditionPMultigrid<dim> multigrid;
    if (settings.route == "matrix-free")
      {
        multigrid.initialize(matrix_free);
        return iterate(matrix_free, multigrid, rhs, solution);
      }
    const auto solve_with = [&](const auto &matrix) {
      multigrid.initialize(dof_handler, matrix, constraints);
      return iterate(matrix, multigrid, rhs, solution);
    };
    return serial.empty() ? solve_with(trilinos) : solve_with(serial);
  }

  template <int dim>
  template <typename Matrix, typename Preconditioner>
  unsigned int
  LinearSystem<dim>::iterate(const Matrix &matrix,
                             const Preconditioner &preconditioner,
                             const Field &rhs,
                             Field &solution) const
  {
    const double initial = rhs.l2_norm();
    SolverControl control(settings.max_iterations, settings.tolerance * initial);
    try
      {
        if (kind == Kind::general)
          SolverFGMRES<Field>(control, SolverFGMRES<Field>::AdditionalData(100))
            .solve(matrix, solution, rhs, preconditioner);
        else
          SolverCG<Field>(control).solve(matrix, solution, rhs, preconditioner);
      }
    catch (const SolverControl::NoConvergence &)
      {
        throw std::runtime_error(
          (boost::format(
             "the solver did not converge: after %d iterations the relative residual is "
             "%.3g, not %.3g. Try --solver direct.") %
           control.last_step() % (control.last_value() / initial) % settings.tolerance)
            .str());
      }
    return control.last_step();
  }

  template class LinearSystem<2>;
  template class LinearSystem<3>;
} // namespace example
