#pragma once

#include <deal.II/grid/tria.h>
#include <deal.II/hp/fe_collection.h>

namespace trunkfe::internal
{
  /** Throws if deal.II would leave an FE_Q discontinuous on this mesh. In 2D it does not turn the
   * nodes of a reversed edge round: before 9.6 never, and in 9.6 not inside an FESystem. */
  template <int dim, int spacedim>
  void
  check_nodal_edges(const dealii::hp::FECollection<dim, spacedim> &elements,
                    const dealii::Triangulation<dim, spacedim> &triangulation);
} // namespace trunkfe::internal
