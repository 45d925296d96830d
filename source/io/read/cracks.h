#pragma once

#include <deal.II/grid/tria.h>

namespace trunkfe::internal
{
  /** A boundary face whose center lies on another boundary face. Duplicate nodes and hanging nodes
   * both make these: the mesh looks whole there, but its cells are no neighbors. */
  template <int dim>
  struct CrackFace
  {
    typename dealii::Triangulation<dim>::face_iterator face;

    /** Whether the two sides belong to pieces that share no face anywhere. */
    bool parts_blocks;

    /** Whether the other face is only near, as on a curved surface that each block has meshed in
     * its own way. */
    bool is_only_near;
  };

  template <int dim>
  std::vector<CrackFace<dim>>
  crack_faces(const dealii::Triangulation<dim> &triangulation);
} // namespace trunkfe::internal
