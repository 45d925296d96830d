#pragma once

// From a file's elements to quadrilaterals or hexahedra. Like the parsers, it knows no deal.II.

#include "io/read/formats/raw_mesh.h"

#include <deque>

namespace trunkfe::internal
{
  /** 2 or 3. Throws if the mesh has no cells. */
  unsigned int
  cell_dimension(const RawMesh &mesh);

  /** Throws if an element lacks a node. Then joins equal nodes where the format asks for it, and
   * returns whether it found any. */
  bool
  settle_nodes(RawMesh &mesh);

  /** Makes sure that a 2D mesh lies in a plane of constant z. */
  void
  lay_flat(RawMesh &mesh);

  /** Makes triangles, tetrahedra, prisms and pyramids of the quadrilaterals and hexahedra that have
   * one node at several corners. `orders` keeps their orders of nodes. */
  void
  uncollapse(RawMesh &mesh, std::deque<NodeOrder> &orders);

  /** Gives each set of nodes the faces that its nodes span, and a doubt if some of these may be
   * caught by accident. docs/meshes.md has the rules. */
  void
  span_node_sets(RawMesh &mesh);

  /** If the mesh has other cells than quadrilaterals and hexahedra: either cuts every element into
   * one of those at each corner and returns a sentence that says so, or throws. */
  std::string
  split_cells(RawMesh &mesh, bool may_split);
} // namespace trunkfe::internal
