#pragma once

#include "fe/matching.h"

#include <deal.II/grid/grid_tools.h>

namespace trunkfe::internal
{
  /** Turns the cells so that none runs against an edge. Where no such order exists, it returns
   * false and leaves them. */
  template <int dim>
  bool
  align_cells(std::vector<dealii::CellData<dim>> &cells)
  {
    std::vector<dealii::CellData<dim>> aligned = cells;
    try
      {
        dealii::GridTools::consistently_order_cells(aligned);
      }
    catch (const dealii::ExceptionBase &)
      {
        return false;
      }
    // In 3D, deal.II may also give up without a word.
    std::vector<std::array<unsigned int, 2>> edges;
    edges.reserve(cells.size() * dim << (dim - 1));
    std::vector<bool> rises;
    for (const auto &cell : aligned)
      for (unsigned int v = 0; v < 1U << dim; ++v)
        for (unsigned int d = 0; d < dim; ++d)
          if (const unsigned int from = cell.vertices[v], to = cell.vertices[v | 1U << d];
              (v >> d & 1U) == 0)
            {
              edges.push_back({{std::min(from, to), std::max(from, to)}});
              rises.push_back(from < to);
            }
    const std::vector<unsigned int> firsts = first_equal(edges);
    for (std::size_t e = 0; e < edges.size(); ++e)
      if (rises[e] != rises[firsts[e]])
        return false;
    cells.swap(aligned);
    return true;
  }

  /** Triangulation::create_triangulation() for a mesh that may lie far from the origin. deal.II
   * finds each cell's volume from products of its coordinates, which round-off can make negative
   * there. So the mesh is made with its smallest cell at the origin, and is then put back. */
  template <int dim, int spacedim>
  void
  create_anywhere(const std::vector<dealii::Point<spacedim>> &vertices,
                  const std::vector<dealii::CellData<dim>> &cells,
                  dealii::Triangulation<dim, spacedim> &triangulation)
  {
    const auto size = [&](const dealii::CellData<dim> &cell) {
      return vertices[cell.vertices[0]].distance_square(vertices[cell.vertices[(1U << dim) - 1]]);
    };
    const auto smallest = std::min_element(
      cells.begin(), cells.end(), [&](const auto &a, const auto &b) { return size(a) < size(b); });
    std::vector<dealii::Point<spacedim>> shifted = vertices;
    for (dealii::Point<spacedim> &vertex : shifted)
      vertex -= vertices[smallest->vertices[0]];
    triangulation.create_triangulation(shifted, cells, {});
    for (const auto &cell : triangulation.cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        cell->vertex(v) = vertices[cell->vertex_index(v)];
    triangulation.signals.mesh_movement();
  }
} // namespace trunkfe::internal
