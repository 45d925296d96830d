#include "solvers/strategy.h"

#include <trunkfe/solvers/linear_solver.h>

#include "solvers/cost_model.h"
#include "solvers/machine.h"

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    // A cell's aspect is its longest side over its shortest.

    /** Cells of a larger aspect than this count as thin, and get patches if the steps stall. */
    constexpr double thin_aspect = 3.5;

    /** If any cell's aspect, or the geometric mean of all, is above these, the plain smoother is
     * sure to stall, and patches are tried first. */
    constexpr double hopeless_aspect = 12, hopeless_mean_aspect = 6.5;

    /** Above this aspect, quadratic cells lock in bending, as trilinear ones do on any thin cell.
     */
    constexpr double foil_aspect = 30;

    /** Above this aspect, or this share of modes that the smoother hardly damps, a cycle may be
     * poor. A preconditioner then tries it before it hands it out. */
    constexpr double doubtful_aspect = 1.8, doubtful_soft_share = 0.01;

    /** Where reaction times diameter squared over diffusion is above this, a cell's matrix behaves
     * like a mass matrix. */
    constexpr double dominant_reaction = 1e3;

    /** A solid that is at most this many cells thick bends, which algebraic multigrid handles
     * badly. */
    constexpr double slender_thickness = 4;

    /** With finite cells, the multigrid pays only if at least this share of the unknowns is left to
     * its smoother. The others are factored anyway. */
    constexpr double least_uncut_share = 0.3;

    /** Smoothing steps are doubled if more than the first number of iterations lie ahead, and
     * doubled again above the second. */
    constexpr double many_steps = 50, very_many_steps = 150;

    /** A cycle with more smoothing steps than this gets no more. */
    constexpr unsigned int most_smoothing_steps = 12;
  } // namespace

  template <int dim>
  Strategy<dim>::Strategy(System<dim> given,
                          const Limits &limits,
                          std::function<void(const std::string &)> announce)
    : system(std::move(given))
    , is_symmetric(system.is_symmetric())
    , limits(limits)
    , announce(std::move(announce))
  {
    const DofTable<dim> &table = *system.table;
    for (unsigned int cell = 0; cell < table.cells.size(); ++cell)
      degree = std::max(degree, table.layout_of(cell).trunk_degree);
    degree = Utilities::MPI::max(degree, system.communicator());
    n_unknowns = table.partitioner->size();
    n_vertex_unknowns = table.layouts[0].components.size() *
                        Utilities::MPI::sum(1. * table.cells.size(), system.communicator());
  }

  template <int dim>
  const Dissection<dim> &
  Strategy<dim>::dissection()
  {
    return known_dissection ? *known_dissection : known_dissection.emplace(*system.table);
  }

  template <int dim>
  double
  Strategy<dim>::free_bytes(const double wanted) const
  {
    if (limits.bytes || wanted < cost::negligible_bytes)
      return limits.bytes.value_or(HUGE_VAL);
    return free_memory(cost::usable_memory_share, system.communicator());
  }

  template <int dim>
  double
  Strategy<dim>::exact_seconds(const unsigned int level_degree, const double uses)
  {
    const FactorSize size = dissection().size(level_degree);
    const double bytes = (is_symmetric ? 1 : 2) * cost::factor_bytes(size),
                 left = free_bytes(bytes);
    if (bytes <= left)
      return cost::factoring_seconds(size) + uses * cost::solving_seconds(size);
    if (level_degree == all_degrees)
      shortage = "needs about " + in_gigabytes(bytes) + " of memory, but " + in_gigabytes(left) +
                 " are left";
    return HUGE_VAL;
  }

  template <int dim>
  double
  Strategy<dim>::smoothing_seconds(const unsigned int steps,
                                   const std::optional<FactorSize> &patches) const
  {
    const bool is_matrix_free = system.make_single_product != nullptr;
    return cost::smoothing_seconds(steps, cost::product_seconds(n_unknowns, degree, is_matrix_free),
                                   patches);
  }

  template <int dim>
  unsigned int
  Strategy<dim>::default_smoothing_steps() const
  {
    const DofTable<dim> &table = *system.table;
    bool has_mass = false;
    for (unsigned int cell = 0; cell < table.cells.size() && !has_mass; ++cell)
      has_mass = system.reaction_ratios[cell] > 0 &&
                 system.reaction_ratios[cell] * std::pow(table.cells[cell]->diameter(), 2) >
                   dominant_reaction;

    // The mass matrix is harder to smooth than the Laplacian, and in 3D so is a solid.
    if (Utilities::MPI::logical_or(has_mass, system.communicator()))
      return 3 + degree / (dim == 2 ? 9 : 5);
    if (patch_size)
      return 2;
    if (dim == 3 && table.layouts[0].components.size() > 1)
      return degree >= 5 ? 3 : 2;
    return 2 + degree / (dim == 2 ? 9 : 14);
  }

  template <int dim>
  unsigned int
  Strategy<dim>::level_for_thick_cells()
  {
    if (n_vertex_unknowns <= cost::small_level_unknowns)
      return 1;

    // Algebraic multigrid is good on bulky parts and for heat, but not at the bending of slender
    // ones.
    if (system.table->layouts[0].components.size() == 1 ||
        thickness_in_cells(*system.table) > slender_thickness)
      return 0;
    return exact_seconds(1, cost::usual_steps) <
               cost::usual_steps * smoothing_seconds(2, {}) +
                 cost::algebraic_total_seconds(n_vertex_unknowns) ?
             1 :
             0;
  }

  template <int dim>
  void
  Strategy<dim>::describe()
  {
    method = is_factored ?
               "factorization by " + factorization_name() :
               std::string("multigrid") + (patch_size ? " with patches" : "") +
                 (exact_degree > 0 ? ", exact at degree " + std::to_string(exact_degree) :
                                     ", algebraic at degree 1") +
                 (system.has_cuts ? " and on the cut cells" : "") +
                 (shortage.empty() ? "" : "; a factorization " + shortage);
    if (announce)
      announce(method);
  }

  template <int dim>
  void
  Strategy<dim>::give_up_cycles()
  {
    AssertThrow(limits.may_factor,
                ExcMessage(system.why_singular(
                  "The multigrid needs a matrix that is symmetric and positive definite, "
                  "and this one is not. Allow the factorization.")));
    factor();
  }

  template <int dim>
  Level
  Strategy<dim>::make_level() const
  {
    return exact_degree == 0 ? Level::algebraic(system) :
                               Level::exact(system, exact_degree, true,
                                            known_dissection ? &*known_dissection : nullptr,
                                            system.has_cuts ? free_bytes(HUGE_VAL) : HUGE_VAL);
  }

  template <int dim>
  void
  Strategy<dim>::build(std::optional<Columns> columns)
  {
    describe();
    cycle.reset();

    // The level comes first, so that the smoother can take the memory that its set-up gives back.
    Level level = make_level();
    if (level.may_be_definite())
      {
        const auto patches = columns ? std::make_shared<const Patches>(system, *columns) : nullptr;
        columns.reset();
        if (!patches || patches->is_definite)
          cycle = make_two_level_cycle(system, patches);
      }
    if (!cycle || !cycle->is_sound)
      {
        level = {};
        return give_up_cycles();
      }
    cycle->smoothing_steps =
      limits.smoothing_steps > 0 ? limits.smoothing_steps : default_smoothing_steps();
    cycle->level = std::move(level);
  }

  template <int dim>
  bool
  Strategy<dim>::turn_to_thin_cells(const double seconds)
  {
    Columns columns(*system.table, thin_aspect);
    const double bytes = cost::patch_bytes(columns.size);
    if (bytes > free_bytes(bytes))
      return false;

    // Thin trilinear cells lock in bending. Very thin quadratic ones do too, and take more steps.
    const bool bends = system.table->layouts[0].components.size() > 1,
               is_foil = bends && aspect > foil_aspect;
    const double steps = is_foil ? 2 * cost::usual_steps : cost::usual_steps,
                 smoothing = cost::patch_set_up_seconds(columns.size) +
                             (steps + 2) * smoothing_seconds(2, columns.size);
    unsigned int level = std::min(degree, is_foil ? 3U : bends ? 2U : 1U);
    while (level > 0 && exact_seconds(level, steps) > 4 * smoothing)
      --level;
    const double multigrid = smoothing + (level > 0 ? exact_seconds(level, steps) : smoothing),
                 whole =
                   limits.may_factor ? exact_seconds(all_degrees, cost::direct_uses) : HUGE_VAL;
    if (std::min(multigrid, whole) > seconds)
      return false;
    if (whole <= multigrid)
      factor();
    else
      {
        exact_degree = level;
        patch_size = columns.size;
        build(std::move(columns));
      }
    return true;
  }

  template <int dim>
  void
  Strategy<dim>::choose_for_cuts()
  {
    const double n_left = Utilities::MPI::sum(
      1. * std::count(system.is_on_cuts.begin(), system.is_on_cuts.end(), false),
      system.communicator());

    // If few unknowns are left, steps cost more than they save. In 2D factors are cheap anyway.
    if (limits.may_factor &&
        (dim == 2 || degree == 1 || n_left < least_uncut_share * n_unknowns ||
         aspect > thin_aspect) &&
        exact_seconds(all_degrees, cost::direct_uses) < HUGE_VAL)
      return factor();
    dissection();
    exact_degree = 1;
    build(std::nullopt);
  }

  template <int dim>
  void
  Strategy<dim>::choose()
  {
    if (!(system.least_diagonal > 0))
      return give_up_cycles();
    const Aspects aspects = aspects_of(*system.table);
    aspect = aspects.largest;
    if (system.has_cuts)
      return choose_for_cuts();
    const bool is_hopeless =
      aspects.largest > hopeless_aspect || aspects.geometric_mean > hopeless_mean_aspect;
    if (is_hopeless && turn_to_thin_cells(HUGE_VAL))
      return;
    exact_degree = level_for_thick_cells();
    build(std::nullopt);
  }

  template <int dim>
  bool
  Strategy<dim>::is_doubtful() const
  {
    return !is_factored && (aspect > doubtful_aspect || cycle->soft_share > doubtful_soft_share);
  }

  template <int dim>
  bool
  Strategy<dim>::strengthen(const double steps)
  {
    if (is_factored)
      return false;
    const double iterating =
      steps * (smoothing_seconds(cycle->smoothing_steps, patch_size) +
               (exact_degree > 0 ? cost::solving_seconds(dissection().size(exact_degree)) :
                                   cost::algebraic_cycle_seconds(n_vertex_unknowns)));
    const double budget =
      limits.is_reused ? std::max(2 * iterating, cost::reused_set_up_seconds) : iterating;

    // On thin cells convergence slows down later, so a long forecast is still too short, and its
    // budget is tripled.
    if (!patch_size && !system.has_cuts && aspect > thin_aspect &&
        turn_to_thin_cells(steps > 30 ? 3 * budget : budget))
      return true;
    if (limits.may_factor && exact_seconds(all_degrees, cost::direct_uses) <= budget)
      {
        factor();
        return true;
      }

    // A higher exact level is expected to save three quarters of the steps, and may cost half of
    // the budget.
    unsigned int higher = std::min(degree - 1, 3U);
    while (higher > exact_degree && exact_seconds(higher, steps / 4) > budget / 2)
      --higher;
    if (higher > exact_degree)
      {
        exact_degree = higher;
        describe();
        cycle->level.reset();
        if (!cycle->level.emplace(make_level()).may_be_definite())
          give_up_cycles();
        return true;
      }

    // More smoothing does about the same work in fewer iterations, and so spares solves on the
    // level.
    if (limits.smoothing_steps > 0 || cycle->smoothing_steps > most_smoothing_steps ||
        steps < many_steps)
      return false;
    cycle->smoothing_steps *= steps > very_many_steps ? 4 : 2;
    describe();
    return true;
  }

  template <int dim>
  bool
  Strategy<dim>::is_cheap_to_factor()
  {
    return exact_seconds(all_degrees, cost::direct_uses) <= cost::reused_set_up_seconds;
  }

  template <int dim>
  void
  Strategy<dim>::factor()
  {
    cycle.reset();
    const double bytes =
                   (is_symmetric ? 1 : 2) * cost::factor_bytes(dissection().size(all_degrees)),
                 left = free_bytes(bytes);
    AssertThrow(bytes <= left || (!has_mumps() && !limits.bytes),
                ExcMessage("The factorization of " +
                           std::to_string(system.table->partitioner->size()) +
                           " unknowns needs about " + in_gigabytes(bytes) + " of memory, but " +
                           in_gigabytes(left) + " are left."));
    is_factored = true;
    describe();
    Level level = Level::exact(system, all_degrees, is_symmetric, &dissection(), left);
    AssertThrow(!level.is_singular(), ExcMessage(system.why_singular(singular_text)));
    cycle = make_direct_cycle(system);
    cycle->level = std::move(level);
  }

  template class Strategy<2>;
  template class Strategy<3>;
} // namespace trunkfe::internal
