#pragma once

// The shapes of elements, and where each format puts their nodes.

#include <array>
#include <string_view>
#include <vector>

namespace trunkfe::internal
{
  enum class Shape
  {
    point,
    line,
    triangle,
    quadrilateral,
    tetrahedron,
    pyramid,
    prism,
    hexahedron
  };

  using Place = std::array<int, 3>;

  /** In the order that most formats share: round the bottom, and then round the top. */
  const std::vector<Place> &
  corners_of(Shape shape);

  unsigned int
  dimension_of(Shape shape);

  /** The sides of a 2D or 3D shape, each as the digits of its corners, in Abaqus' order. */
  const std::vector<std::string_view> &
  sides_of(Shape shape);

  /** The shape of a cell's side with this many corners, from 1 to 4. */
  Shape
  side_shape(std::size_t n_corners);

  /** How a format lists the nodes of one kind of element. */
  struct NodeOrder
  {
    NodeOrder(Shape shape, unsigned int degree, std::vector<Place> all);

    bool
    is_box() const
    {
      return corners.size() == 1U << dim;
    }

    Shape shape;
    unsigned int dim, degree;

    /** Each node's place in the reference cell, times the degree. */
    std::vector<Place> places;

    /** Which node is at each of corners_of(shape). */
    std::vector<unsigned int> corners;
  };

  enum class Convention
  {
    gmsh,
    vtk,
    abaqus,
    unv,
    exodus,

    /** Corners and then the other nodes, each with the first coordinate running fastest. */
    lexicographic
  };

  /** Null if no element of that shape has that many nodes. Gmsh has some pairs of elements with the
   * same number; `only_edges` picks the one that has no other nodes than on edges. Of a pyramid,
   * which nothing can be made of, only the corners are known. */
  const NodeOrder *
  node_order(Convention convention, Shape shape, std::size_t n_nodes, bool only_edges = false);

  /** Gmsh's element of this degree. */
  const NodeOrder *
  gmsh_order(Shape shape, unsigned int degree, bool only_edges);
} // namespace trunkfe::internal
