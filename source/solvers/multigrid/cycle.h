#pragma once

#include "solvers/multigrid/level.h"
#include "solvers/multigrid/patches.h"

namespace trunkfe::internal
{
  /** An approximate inverse of a System. */
  class Cycle
  {
  public:
    virtual ~Cycle() = default;

    /** Applies the cycle to the owned entries of a residual. Constrained ones are divided by the
     * diagonal. */
    void
    apply(double *result, const double *residual) const;

    const std::size_t size;

    /** The solver on the coarse level. It must be set before apply(). */
    std::optional<Level> level;

    /** The steps of the smoother before the level's correction, and again after it. */
    unsigned int smoothing_steps = 0;

    /** What the smoother has found out about the matrix: see ChebyshevSmoother. */
    bool is_sound = true;
    double soft_share = 0;

  protected:
    template <int dim>
    explicit Cycle(const System<dim> &system);

  private:
    virtual void
    apply_to_free(double *result, const double *residual) const = 0;

    std::vector<std::pair<std::uint32_t, double>> constrained;
  };

  /** A p-multigrid (Rønquist and Patera 1987) with two levels. It smooths, corrects on the coarse
   * level, and smooths again. `patches` may be null. */
  template <int dim>
  std::unique_ptr<Cycle>
  make_two_level_cycle(const System<dim> &system, const std::shared_ptr<const Patches> &patches);

  /** A cycle that only solves on its level, which must hold all degrees. */
  template <int dim>
  std::unique_ptr<Cycle>
  make_direct_cycle(const System<dim> &system);
} // namespace trunkfe::internal
