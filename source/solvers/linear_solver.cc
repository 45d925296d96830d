#include <trunkfe/solvers/linear_solver.h>

#include "solvers/iteration.h"
#include "solvers/strategy.h"

#include <sstream>

namespace trunkfe
{
  using namespace dealii;

  namespace
  {
    /** An estimated error above this, after the steps have converged, is round-off that another
     * round of steps may remove. Below it, another round is not worth its time. */
    constexpr double tolerable_round_off = 1e-6;

    /** The rate of convergence is first judged after this many steps, and then whenever their
     * number has doubled. */
    constexpr unsigned int steps_before_judging = 10;

    /** A cycle is kept if it gains a digit in this many steps, or if it is this few steps from the
     * end. */
    constexpr double steps_per_digit = 3, few_steps = 8;

    /** Iterative refinement halves the error in each round or stops, so this many gain nine digits
     * or more. */
    constexpr unsigned int most_refinements = 30;

    /** A solution whose error is estimated above this is not handed out. */
    constexpr double useless_error = 0.01;

    template <int dim>
    bool
    has_only_trunk(const internal::DofTable<dim> &table)
    {
      bool result = true;
      for (const auto &layout : table.layouts)
        {
          AssertThrow(layout.has_tensor_structure(),
                      ExcMessage("LinearSolver needs FE_Trunk, FE_Q or a system of them."));
          for (const auto &space : layout.components)
            result = result && space.family != internal::Family::lagrange;
        }
      return result;
    }
  } // namespace

  template <int dim>
  LinearSolver<dim>::LinearSolver(const FormOperator<dim, double> &matrix, Settings settings)
    : settings(std::move(settings))
  {
    set_up(internal::System<dim>(matrix));
  }

  template <int dim>
  LinearSolver<dim>::LinearSolver(const DoFHandler<dim> &dof_handler,
                                  const AffineConstraints<double> &constraints,
                                  const internal::AssembledMatrix &matrix,
                                  Settings settings)
    : settings(std::move(settings))
  {
    set_up(internal::System<dim>(dof_handler, constraints, matrix, this->settings.reaction_ratio));
  }

  template <int dim>
  LinearSolver<dim>::~LinearSolver() = default;

  template <int dim>
  void
  LinearSolver<dim>::set_up(internal::System<dim> system)
  {
    using Method = Settings::Method;
    AssertThrow(settings.tolerance > 0 && settings.residual_tolerance.value_or(1) > 0,
                ExcMessage("The solver's tolerance must be positive."));
    strategy = std::make_unique<internal::Strategy<dim>>(
      std::move(system),
      typename internal::Strategy<dim>::Limits{settings.method != Method::multigrid, false, 0,
                                               settings.memory},
      [this](const std::string &method) {
        report.method = method;
        report.is_factorization = strategy->is_factored;
        if (settings.progress)
          settings.progress(report);
      });

    const bool is_trunk = has_only_trunk(*strategy->system.table),
               is_symmetric = strategy->is_symmetric;
    AssertThrow(
      (is_trunk && is_symmetric) || settings.method != Method::multigrid,
      ExcMessage(
        "The multigrid needs FE_Trunk, and a matrix that is symmetric and positive definite."));
    if (settings.method != Method::factorization && is_trunk && is_symmetric)
      strategy->choose();
    else
      strategy->factor();
  }

  template <int dim>
  bool
  LinearSolver<dim>::iterate(const Local &rhs, Local &solution)
  {
    internal::Iteration iteration(strategy->system.products, *strategy->cycle, rhs, solution);
    const double initial_error = report.steps > 0 ? iteration.error() : HUGE_VAL;
    const double limit =
      settings.residual_tolerance ? *settings.residual_tolerance * rhs.l2_norm() : 0;
    const auto excess = [&] {
      return settings.residual_tolerance ? iteration.residual_norm() / limit :
                                           iteration.error() / settings.tolerance;
    };
    for (unsigned int next_look = steps_before_judging; excess() > 1 || std::isnan(excess());)
      {
        if (report.steps >= settings.max_steps)
          {
            std::ostringstream text;
            text.precision(3);
            text << "The solver did not converge: after " << report.steps
                 << " iterations the relative "
                 << (settings.residual_tolerance ? "residual" : "error") << " is "
                 << excess() * settings.residual_tolerance.value_or(settings.tolerance) << ", not "
                 << settings.residual_tolerance.value_or(settings.tolerance) << ". The method was "
                 << report.method << ".";
            AssertThrow(false, ExcMessage(text.str() + " " + strategy->system.why_singular("")));
          }

        if (iteration.steps() == next_look)
          {
            next_look *= 2;
            if (const double steps = iteration.steps_for(excess());
                steps > steps_per_digit * std::log10(excess()) && steps > few_steps &&
                strategy->strengthen(steps))
              return false;
          }
        if (!iteration.step())
          {
            strategy->give_up_cycles();
            return false;
          }
        ++report.steps;
        report.error = iteration.error();
        if (settings.progress)
          settings.progress(report);
      }

    // On very thin parts the fast product loses digits. The careful one shows that, and another
    // round of steps can win them back. Rounds go on while each gains a digit.
    iteration.recompute_residual();
    report.error = iteration.error();
    if (strategy->system.has_cuts && report.error < useless_error)
      iteration.correct();
    return settings.residual_tolerance ||
           report.error <= std::max(tolerable_round_off, settings.tolerance) ||
           !(report.error < 0.1 * initial_error);
  }

  template <int dim>
  void
  LinearSolver<dim>::refine(const Local &rhs, Local &solution)
  {
    // This is iterative refinement (Higham 2002, chapter 12). The careful product loses fewer
    // digits than the factors do, so solving again for its residual gains some. The last change
    // estimates the round-off that remains; for a singular matrix it is as large as the solution.
    Local residual(rhs), change(rhs.get_partitioner());
    strategy->cycle->apply(solution.begin(), rhs.begin());
    report.steps = 0;
    report.error = HUGE_VAL;
    for (unsigned int round = 0; round < most_refinements; ++round)
      {
        residual = 0;
        strategy->system.products.careful(residual, solution);
        residual.sadd(-1, 1, rhs);
        strategy->cycle->apply(change.begin(), residual.begin());
        // Coefficients that live in the void mean nothing, so there the energy is the measure.
        const double previous = std::exchange(
          report.error, strategy->system.has_cuts ?
                          std::sqrt(std::abs((change * residual) / (solution * rhs))) :
                          change.linfty_norm() / solution.linfty_norm());
        if (!(report.error < 0.5 * previous))
          break;
        solution += change;
        if (report.error <= settings.residual_tolerance.value_or(settings.tolerance))
          break;
      }
  }

  template <int dim>
  LinearSolverReport
  LinearSolver<dim>::solve(double *const result,
                           const double *const loads,
                           const std::size_t result_size,
                           const std::size_t loads_size)
  {
    const internal::DofTable<dim> &table = *strategy->system.table;
    internal::check_size(result_size, table.n_owned, "The solution vector's local size");
    internal::check_size(loads_size, table.n_owned, "The right-hand side's local size");
    AssertThrow(strategy->cycle, ExcMessage("This solver has failed before. Make a new one."));
    if (strategy->system.check_is_current)
      strategy->system.check_is_current();
    Local rhs(table.partitioner), solution(table.partitioner);
    bool is_finite = true;
    for (std::uint32_t i = 0; i < table.n_owned; ++i)
      {
        rhs.local_element(i) = table.is_constrained[i] ? 0 : loads[i];
        is_finite = is_finite && std::isfinite(rhs.local_element(i));
      }
    AssertThrow(!Utilities::MPI::logical_or(!is_finite, strategy->system.communicator()),
                ExcMessage("The right-hand side has an entry that is not finite."));

    report.steps = 0;
    report.error = 0;
    const double size = rhs.linfty_norm();
    if (size > 0)
      {
        rhs /= size;
        while (!strategy->is_factored && !iterate(rhs, solution))
          ;
        if (strategy->is_factored)
          refine(rhs, solution);
      }
    if (!(report.error <= useless_error) &&
        (strategy->is_factored ||
         settings.residual_tolerance.value_or(settings.tolerance) < tolerable_round_off))
      {
        strategy->cycle.reset();
        AssertThrow(false, ExcMessage(strategy->system.why_singular(internal::singular_text)));
      }
    for (std::uint32_t i = 0; i < table.n_owned; ++i)
      result[i] = size * solution.local_element(i);
    return report;
  }

  template class LinearSolver<2>;
  template class LinearSolver<3>;
} // namespace trunkfe
