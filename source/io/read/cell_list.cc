#include "io/read/cell_list.h"

#include "fe/alignment.h"
#include "fe/matching.h"
#include "io/read/cells/lattice.h"

#include <deal.II/grid/grid_tools.h>

#include <numeric>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** A cell whose Jacobian is below this share of that of a cube with its diagonal is flat but
     * for round-off. */
    constexpr double flat_cell_share = 1e-11;

    /** A Jacobian may have the wrong sign by this share of its size. It vanishes at a straight
     * corner, and files round their coordinates to about six digits. */
    constexpr double inverted_share = 1e-6;
  } // namespace

  template <int dim>
  CellList<dim>::CellList(const RawMesh &mesh)
    : cell_of(mesh.elements.size(), -1)
    , mesh(mesh)
  {
    add_cells();
    for (auto group = mesh.groups.rbegin(); group != mesh.groups.rend(); ++group)
      for (const std::size_t e : group->elements)
        if (cell_of[e] < cells.size() && group->number >= 0 && group->number < 1L << 31U)
          cells[cell_of[e]].material_id = *group->number;
    for (std::size_t c = 0; c < cells.size(); ++c)
      orient(c);
    check_faces();
    align_edges();
  }

  template <int dim>
  void
  CellList<dim>::add_cells()
  {
    const auto point_at = [](const Position &position) {
      Point<dim> point;
      for (unsigned int d = 0; d < dim; ++d)
        point[d] = position[d];
      return point;
    };
    std::vector<Corners> corners;
    std::vector<std::size_t> sources;
    corners.reserve(mesh.elements.size());
    for (std::size_t e = 0; e < mesh.elements.size(); ++e)
      if (const RawElement &element = mesh.elements[e]; element.order->dim == dim)
        {
          // Vertices are numbered as the file's cells first list them.
          std::array<std::pair<unsigned int, unsigned int>, (1U << dim)> listed;
          for (unsigned int v = 0; v < listed.size(); ++v)
            listed[v] = {element.order->corners[v], v ^ (v >> 1U & 1U)};
          std::sort(listed.begin(), listed.end());
          sources.push_back(e);
          corners.emplace_back();
          for (const auto &[node, v] : listed)
            if ((corners.back()[v] =
                   vertex_of_node.try_emplace(element.nodes[node], vertices.size())
                     .first->second) == vertices.size())
              vertices.push_back(point_at(mesh.nodes.at(element.nodes[node])));
        }

    // Gmsh's format 2 repeats a cell for each group that it is in.
    const std::vector<unsigned int> firsts = first_equal(corners);
    std::map<const NodeOrder *, Combinations> lattices;
    cells.reserve(sources.size());
    patches.reserve(sources.size());
    for (std::size_t i = 0; i < sources.size(); ++i)
      {
        cell_of[sources[i]] = firsts[i] == i ? cells.size() : cell_of[sources[firsts[i]]];
        if (firsts[i] != i)
          continue;
        const RawElement &element = *elements.emplace_back(&mesh.elements[sources[i]]);
        std::copy(corners[i].begin(), corners[i].end(), cells.emplace_back().vertices.begin());
        if (lattices.count(element.order) == 0)
          lattices[element.order] = lattice_from_nodes(*element.order);
        const std::vector<Position> lattice =
          element.lattice.empty() ? lattices[element.order](positions_of(element, mesh.nodes)) :
                                    element.lattice;
        Patch<dim> &patch = patches.emplace_back();
        patch.degree = std::lround(std::pow(lattice.size(), 1. / dim)) - 1;
        patch.lattice.resize(lattice.size());
        std::transform(lattice.begin(), lattice.end(), patch.lattice.begin(), point_at);
      }
  }

  template <int dim>
  void
  CellList<dim>::orient(const std::size_t c)
  {
    auto &corners = cells[c].vertices;
    const auto [lowest, highest] = patches[c].determinant_range();
    const double scale = std::max(-lowest, highest),
                 size = vertices[corners[0]].distance(vertices[corners[corners.size() - 1]]);
    if (!(scale > flat_cell_share * std::pow(size, dim)) || !(size > 1 / largest_coordinate) ||
        std::min(-lowest, highest) >
          (inverted_share + coordinate_round_off * vertices[corners[0]].norm() / size) * scale)
      mesh.fail(*elements[c],
                "the cell is inverted, not convex or flat: its Jacobian changes sign or vanishes");
    if (-lowest > highest)
      {
        Corners mirrored;
        for (unsigned int v = 0; v < mirrored.size(); ++v)
          mirrored[v] = v ^ 1U;
        patches[c].reorder(mirrored);
        for (unsigned int v = 0; v < mirrored.size(); v += 2)
          std::swap(corners[v], corners[v + 1]);
      }

    // deal.II's formula would lose all digits far from the origin.
    std::vector<Point<dim>> offsets(corners.size());
    for (unsigned int v = 0; v < offsets.size(); ++v)
      offsets[v] = vertices[corners[v]] - vertices[corners[0]];
    Corners in_order;
    std::iota(in_order.begin(), in_order.end(), 0U);
    if (!(GridTools::cell_measure<dim>(offsets, make_array_view(in_order.begin(), in_order.end())) >
          0))
      mesh.fail(*elements[c], "the cell is so strongly curved that its corners alone are inverted; "
                              "refine the mesh there");
  }

  template <int dim>
  void
  CellList<dim>::check_faces() const
  {
    // From the lowest vertex round to its lower neighbor, and whether that is against the cell.
    using Loop = std::array<unsigned int, (1U << (dim - 1))>;
    std::vector<Loop> loops, keys;
    loops.reserve(2 * dim * cells.size());
    keys.reserve(loops.capacity());
    std::vector<bool> is_against;
    for (const CellData<dim> &cell : cells)
      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          Loop &loop = loops.emplace_back();
          for (unsigned int v = 0; v < loop.size(); ++v)
            loop[v] = cell.vertices[GeometryInfo<dim>::face_to_cell_vertices(f, v ^ v >> 1U)];
          bool is_turned = loop[0] > loop[1];
          std::rotate(loop.begin(), std::min_element(loop.begin(), loop.end()), loop.end());
          if (dim == 3 && (is_turned = loop[1] > loop.back()))
            std::reverse(loop.begin() + 1, loop.end());
          is_against.push_back(is_turned != (dim == 2 ? f == 0 || f == 3 : f % 2 == 0));
          Loop &key = keys.emplace_back(loop);
          std::sort(key.begin(), key.end());
        }
    const std::vector<unsigned int> firsts = first_equal(keys);
    std::vector<bool> is_shared(firsts.size(), false);
    for (std::size_t i = 0; i < firsts.size(); ++i)
      if (const unsigned int other = firsts[i]; other != i)
        {
          if (is_shared[other] || loops[i] != loops[other] || is_against[i] == is_against[other])
            mesh.fail(*elements[i / 2 / dim], "the cell overlaps " +
                                                mesh.describe(*elements[other / 2 / dim]) +
                                                "; one of them is inverted or wrongly connected");
          is_shared[other] = true;
        }
  }

  template <int dim>
  void
  CellList<dim>::align_edges()
  {
    std::vector<Corners> before(cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      std::copy(cells[c].vertices.begin(), cells[c].vertices.end(), before[c].begin());
    if (!align_cells(cells))
      return;
    for (std::size_t c = 0; c < cells.size(); ++c)
      if (const Corners &old = before[c];
          !std::equal(old.begin(), old.end(), cells[c].vertices.begin()))
        {
          Corners former;
          for (unsigned int v = 0; v < former.size(); ++v)
            former[v] = std::find(old.begin(), old.end(), cells[c].vertices[v]) - old.begin();
          patches[c].reorder(former);
        }
  }

  template class CellList<2>;
  template class CellList<3>;
} // namespace trunkfe::internal
