#pragma once

/** @file
 * The signs that make odd modes continuous. */

#include <deal.II/fe/fe.h>
#include <deal.II/grid/tria.h>

#include <vector>

namespace trunkfe
{
  /**
   * For each shape function of `fe`, +1 or -1: on `cell`, the global function is this sign times
   * the reference function. `fe` may be a system; other elements than FE_Trunk get +1.
   */
  template <int dim, int spacedim>
  std::vector<double>
  mode_signs(const dealii::FiniteElement<dim, spacedim> &fe,
             const typename dealii::Triangulation<dim, spacedim>::cell_iterator &cell);

  /**
   * Whether some cell runs against one of its edges or faces. If none does, all signs are +1 on
   * this mesh and its refinements, and deal.II's own constraints and transfers apply. One pass over
   * the cells; every rank of a parallel::distributed mesh gets the same answer without messages.
   */
  template <int dim, int spacedim>
  bool
  has_reversed_edges(const dealii::Triangulation<dim, spacedim> &triangulation);
} // namespace trunkfe
