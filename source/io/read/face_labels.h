#pragma once

#include <trunkfe/io/read_mesh.h>

#include "io/read/formats/raw_mesh.h"

namespace trunkfe::internal
{
  /** Gives the ids of the file's groups to the faces of the coarse mesh, on the boundary and
   * between cells, and returns their parts. */
  template <int dim>
  Boundaries
  label_faces(const RawMesh &mesh,
              const std::unordered_map<long, unsigned int> &vertex_of_node,
              dealii::Triangulation<dim> &triangulation);
} // namespace trunkfe::internal
