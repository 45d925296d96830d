#pragma once

/** @file
 * Holding a field on edges and vertices, and finding what is not held. On a distributed mesh, all
 * ranks must call these functions. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/affine_constraints.h>

#include <optional>
#include <set>

namespace trunkfe
{
  /** Vertices and edges of the coarse mesh, by the vertices' indices. They stay valid when the mesh
   * is refined. An edge includes its ends, which may come in either order. */
  struct CoarseEntities
  {
    std::set<unsigned int> vertices;
    std::set<std::pair<unsigned int, unsigned int>> edges;
  };

  /** Holds a field at the values of `function` on edges and vertices, as
   * interpolate_boundary_values() does on faces. Constrained unknowns stay as they are. */
  template <int dim>
  void
  interpolate_values_on(const MappingArgument<dim> &mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const CoarseEntities &entities,
                        const dealii::Function<dim> &function,
                        dealii::AffineConstraints<double> &constraints,
                        const dealii::ComponentMask &component_mask = {});

  /** A mesh's pieces are its sets of cells that are joined by faces. */
  struct FloatingPieces
  {
    unsigned int n_pieces, n_floating;
  };

  /** Counts the pieces that float. On such a piece a constant can be added to a scalar solution,
   * since none of its unknowns is fixed to a value and `anchors` is zero at all of them. For an
   * equation with a reaction, let `anchors` be the load vector of the reaction's absolute value. It
   * needs no ghost entries. */
  template <int dim>
  FloatingPieces
  count_floating_pieces(const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &constraints,
                        const RealVectorInput &anchors);

  /**
   * Returns a sentence that names a rigid motion which the constraints leave free, or nothing if
   * all pieces are held. Pieces that share vertices hold each other there. Fixed values and slip
   * count, but not constraints between different places, such as periodicity.
   */
  template <int dim>
  std::optional<std::string>
  find_rigid_motion(const MappingArgument<dim> &mapping,
                    const dealii::DoFHandler<dim> &dof_handler,
                    const dealii::AffineConstraints<double> &constraints);
} // namespace trunkfe
