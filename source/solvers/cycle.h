#pragma once

#include "solvers/level.h"
#include "solvers/patches.h"

namespace trunkfe::internal
{
  /** An approximate inverse of a System. */
  class Cycle
  {
  public:
    virtual ~Cycle() = default;

    /** On the owned entries. Constrained ones are divided by the diagonal. */
    void
    apply(double *result, const double *residual) const;

    const std::size_t size;

    /** Must be set before apply(). */
    std::optional<Level> level;

    /** Before and after the level's correction. */
    unsigned int smoothing_steps = 0;

    /** See ChebyshevSmoother. */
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

  /** Smooth, correct on the level, smooth. `patches` may be null. */
  template <int dim>
  std::unique_ptr<Cycle>
  make_two_level_cycle(const System<dim> &system, const std::shared_ptr<const Patches> &patches);

  /** Just the level, which must hold all degrees. */
  template <int dim>
  std::unique_ptr<Cycle>
  make_direct_cycle(const System<dim> &system);
} // namespace trunkfe::internal
