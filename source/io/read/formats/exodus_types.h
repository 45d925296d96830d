#pragma once

// The element types of Exodus II: their nodes, and the numbers of their sides.

#include "io/read/formats/raw_mesh.h"

namespace trunkfe::internal
{
  struct ExodusType
  {
    std::string_view prefix;
    Shape shape;

    /** A shell's first two are its faces. */
    std::vector<std::string_view> sides;
  };

  /** Null for an unknown type. The format reads only as much of a name as tells it from the others.
   */
  const ExodusType *
  exodus_type(const std::string &name, std::size_t n_coordinates, std::size_t n_nodes);

  /** Which of an element's `n` nodes give its shape, in their order for node_order(). The others
   * lie in the middle of the cell or of a triangular face. It is empty for an unknown type. */
  std::vector<unsigned int>
  shaping_nodes(Shape shape, std::size_t n);

  /** How far the nodes in the middle of an element's triangular faces are from the faces that its
   * other nodes give, as a share of an edge. `all` are the file's nodes of the element. */
  double
  bulge_of(const RawMesh &mesh, const RawElement &element, const std::vector<long> &all);

  /** Elements and their sides, both counted from 0. */
  using ExodusSides = std::vector<std::pair<std::size_t, std::size_t>>;

  /**
   * The type whose sides fit those that are `listed` for the cells of a 2D mesh with this name.
   *
   * The manual numbers the edges of a 2D cell from 1, but those of a shell, and of any triangle
   * with three coordinates, from 3. Programs use either way for a flat mesh. So the manual's way
   * yields if it names sides that do not exist. For triangles in space it also yields if the other
   * way puts more of the sides on the boundary. If the choice is not clear, the mesh gets a
   * warning.
   */
  const ExodusType *
  type_by_sides(const std::string &name,
                const ExodusType *manual,
                std::size_t n_coordinates,
                const ExodusSides &listed,
                RawMesh &mesh);
} // namespace trunkfe::internal
