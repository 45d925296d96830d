#pragma once

// From a job to a body, and to the finite cells round it.

#include <trunkfe/immersed/finite_cells.h>

#include "common/job.h"

namespace programs
{
  /** From the STL file or the level set. Fills the triangulation with its coarse grid. */
  template <int dim>
  trunkfe::Body<dim>
  immerse(const Job &job, dealii::Triangulation<dim> &triangulation);

  /** Refines the grid, and cuts it. */
  template <int dim>
  trunkfe::FiniteCells<dim>
  cut_cells(const Job &job,
            const trunkfe::Body<dim> &body,
            dealii::Triangulation<dim> &triangulation);
} // namespace programs
