#pragma once

/** @file
 * A mapping that lies in the element's own space. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/dofs/dof_handler.h>

#include <memory>

namespace trunkfe
{
  /**
   * The part of `mapping` that the DoFHandler's trunk space holds. With it, every linear function
   * is in that space: rigid motions cause no strain, and uniform stresses are exact.
   *
   * Any mapping's own cells need a higher degree for that, a 27-node hexahedron 6. The result is
   * made entity by entity, so it has no gaps, with hanging nodes and mixed degrees either. From the
   * degree that holds `mapping` on, it is the same. It throws once the mesh has changed, and must
   * be made anew for other degrees. All ranks must call this.
   */
  template <int dim>
  std::unique_ptr<dealii::Mapping<dim>>
  make_isoparametric_mapping(const dealii::Mapping<dim> &mapping,
                             const dealii::DoFHandler<dim> &dof_handler);
} // namespace trunkfe
