#pragma once

#include "common/job.h"

namespace programs
{
  /** Throws, with the estimate, if a problem cannot fit in the memory of the machines that run it.
   * `cut_cells` are among the `cells`, and `numbers_per_point` is what the operator keeps at each
   * quadrature point. The solver checks its own factors. */
  void
  check_memory(const Job &job,
               double cells,
               double cut_cells,
               unsigned int n_components,
               unsigned int numbers_per_point);

  /** The same for a grid that has no unknowns yet. */
  void
  check_grid(double cells);
} // namespace programs
