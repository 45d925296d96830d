#pragma once

/** @file
 * The solver that needs no tuning. It needs a deal.II with MPI and Trilinos. */

#include <trunkfe/operators/form_operator.h>
#include <trunkfe/solvers/assembled.h>

namespace trunkfe
{
  /** @cond */
  namespace internal
  {
    template <int dim>
    class Strategy;
  }
  /** @endcond */

  /** What a LinearSolver has done. */
  struct LinearSolverReport
  {
    /** The method in words, such as "multigrid with patches, exact at degree 2". */
    std::string method;
    bool is_factorization = false;

    /** The steps of conjugate gradients, or 0 if the solver ended with a factorization. */
    unsigned int steps = 0;

    /** An estimate of the relative error, round-off included: in the energy norm, or after a
     * factorization in the largest coefficient. On very thin parts it exceeds the tolerance. */
    double error = 0;
  };

  /** The settings of a LinearSolver. The defaults suit most problems. */
  struct LinearSolverSettings
  {
    enum class Method
    {
      automatic,
      /** Any of the multigrids, but never the factorization of the whole system. */
      multigrid,
      factorization
    };

    Method method = Method::automatic;

    /** The steps end when the error's energy norm, over the solution's, is estimated to be below
     * this. */
    double tolerance = 1e-10;

    /** If given, the steps end on the residual's l2 norm over the right-hand side's instead. */
    std::optional<double> residual_tolerance;

    /** The solver throws if it has not converged after this many steps. */
    unsigned int max_steps = 1000;

    /** The bytes that factors may take on all ranks together. By default they may take the memory
     * that is left. */
    std::optional<double> memory;

    /** For an assembled matrix K + c M, the factor c: see PMultigridSettings. */
    double reaction_ratio = 0;

    /** Called on all ranks, before a method is set up and after each step. */
    std::function<void(const LinearSolverReport &)> progress;
  };

  /**
   * Solves with a FormOperator or an assembled matrix, in 2D or 3D. By the cells and the material
   * it chooses a multigrid or a sparse factorization, and it changes its mind if the steps stall.
   * Matrices that are not symmetric or not definite are factored, as are those of FE_Q.
   * docs/solvers.md has the rules.
   *
   * It throws if the matrix is singular, if the steps run out, or if factors that it cannot do
   * without would not fit in memory. A matrix and its DoFHandler must outlive it. Under MPI, all
   * ranks must make every call.
   */
  template <int dim>
  class LinearSolver
  {
  public:
    using Settings = LinearSolverSettings;

    /** Sets the solver up for the operator as it is linearized now. */
    explicit LinearSolver(const FormOperator<dim, double> &matrix, Settings settings = {});

    /** Sets the solver up for a SparseMatrix<double> or TrilinosWrappers::SparseMatrix that was
     * assembled with `constraints`. */
    template <typename MatrixType>
    LinearSolver(const dealii::DoFHandler<dim> &dof_handler,
                 const MatrixType &matrix,
                 const dealii::AffineConstraints<double> &constraints,
                 Settings settings = {})
      : LinearSolver(
          dof_handler, constraints, internal::AssembledMatrix::of(matrix), std::move(settings))
    {
    }

    LinearSolver(const LinearSolver &) = delete;
    ~LinearSolver();

    /** Overwrites `solution`, with zeros where it is constrained: call
     * AffineConstraints::distribute next. The vectors may be Vector<double>, or deal.II's or
     * Trilinos' distributed ones. Further calls reuse the set-up. */
    template <typename VectorType>
    LinearSolverReport
    solve(VectorType &solution, const VectorType &rhs)
    {
      if constexpr (internal::stores_ghosts<VectorType>)
        solution.zero_out_ghost_values();
      return solve(solution.begin(), rhs.begin(), solution.end() - solution.begin(),
                   rhs.end() - rhs.begin());
    }

  private:
    using Local = dealii::LinearAlgebra::distributed::Vector<double>;

    LinearSolver(const dealii::DoFHandler<dim> &dof_handler,
                 const dealii::AffineConstraints<double> &constraints,
                 const internal::AssembledMatrix &matrix,
                 Settings settings);

    void
    set_up(internal::System<dim> system);

    LinearSolverReport
    solve(double *result, const double *loads, std::size_t result_size, std::size_t loads_size);

    /** Returns false if it must start again, perhaps with another method. */
    bool
    iterate(const Local &rhs, Local &solution);

    void
    refine(const Local &rhs, Local &solution);

    const Settings settings;
    LinearSolverReport report;
    std::unique_ptr<internal::Strategy<dim>> strategy;
  };

  /** The bytes that these ranks may use together: those of their machines, or what their
   * control groups or `ulimit` allow. */
  double
  total_memory(MPI_Comm communicator);
} // namespace trunkfe
