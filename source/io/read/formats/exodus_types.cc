#include "io/read/formats/exodus_types.h"

#include <numeric>

namespace trunkfe::internal
{
  const ExodusType *
  exodus_type(const std::string &name, const std::size_t n_coordinates, const std::size_t n_nodes)
  {
    static const std::vector<ExodusType> types = {
      {"HEX", Shape::hexahedron, {"0154", "1265", "2376", "0473", "0321", "4567"}},
      {"TET", Shape::tetrahedron, {"013", "123", "032", "021"}},
      {"WED", Shape::prism, {"0143", "1254", "0352", "021", "345"}},
      {"PYR", Shape::pyramid, {"014", "124", "234", "043", "0321"}},
      {"QUA", Shape::quadrilateral, {"01", "12", "23", "30"}},
      {"SHE", Shape::quadrilateral, {"0123", "0321", "01", "12", "23", "30"}},
      {"TRIS", Shape::triangle, {"012", "021", "01", "12", "20"}},
      {"TRI", Shape::triangle, {"01", "12", "20"}},
      {"BAR", Shape::line, {"01", "10"}},
      {"BEA", Shape::line, {"01", "10"}},
      {"EDG", Shape::line, {"01", "10"}},
      {"TRU", Shape::line, {"01", "10"}},
      {"ROD", Shape::line, {"01", "10"}},
      {"SPH", Shape::point, {"0"}},
      {"CIR", Shape::point, {"0"}}};
    std::string key = name;
    if (key.rfind("SHE", 0) == 0)
      key = n_coordinates == 2 && n_nodes <= 3 ? "BAR" :
            n_nodes == 3 || n_nodes == 6       ? "TRIS" :
                                                 key;
    else if (key.rfind("TRI", 0) == 0 && n_coordinates == 3)
      key = "TRIS";
    const auto found = std::find_if(types.begin(), types.end(), [&](const ExodusType &type) {
      return key.rfind(type.prefix, 0) == 0;
    });
    return found != types.end() ? &*found : nullptr;
  }

  std::vector<unsigned int>
  shaping_nodes(const Shape shape, const std::size_t n)
  {
    const auto is_known = [shape](const std::size_t count) {
      const NodeOrder *order = node_order(Convention::exodus, shape, count);
      return order != nullptr && order->degree <= 2;
    };
    const bool is_full_wedge = shape == Shape::prism && (n == 20 || n == 21);
    std::vector<unsigned int> nodes(shape == Shape::tetrahedron && n == 8               ? 4 :
                                    shape == Shape::tetrahedron && (n == 14 || n == 15) ? 10 :
                                    is_full_wedge                                       ? 15 :
                                    is_known(n)                                         ? n :
                                    is_known(n - 1)                                     ? n - 1 :
                                                                                          0);
    std::iota(nodes.begin(), nodes.end(), 0U);
    // The last three nodes are on sides 2, 3 and 1.
    for (const unsigned int from_end : {1, 3, 2})
      if (is_full_wedge)
        nodes.push_back(n - from_end);
    return nodes;
  }

  double
  bulge_of(const RawMesh &mesh, const RawElement &element, const std::vector<long> &all)
  {
    const NodeOrder &order = *element.order;
    const std::vector<Position> positions = positions_of(element, mesh.nodes);
    double bulge = 0;
    for (const std::string_view side : sides_of(order.shape))
      if (side.size() == 3)
        {
          // A quadratic triangle's center is 4/9 of each edge's middle less 1/9 of each corner.
          Position center{};
          for (unsigned int k = 0; k < 3; ++k)
            {
              const unsigned int a = order.corners[side[k] - '0'],
                                 b = order.corners[side[(k + 1) % 3] - '0'];
              Place middle;
              for (unsigned int d = 0; d < 3; ++d)
                middle[d] = (order.places[a][d] + order.places[b][d]) / 2;
              const std::size_t m =
                std::find(order.places.begin(), order.places.end(), middle) - order.places.begin();
              center = center + (order.degree == 1 ? 1. / 3 * positions[a] :
                                                     4. / 9 * positions[m] - 1. / 9 * positions[a]);
            }
          double nearest = HUGE_VAL;
          for (const long node : all)
            nearest = std::min(nearest, (mesh.nodes.at(node) - center).norm());
          if (const double edge = (positions[side[0] - '0'] - positions[side[1] - '0']).norm();
              edge > 0)
            bulge = std::max(bulge, std::min(nearest / edge, 1.));
        }
    return bulge;
  }

  const ExodusType *
  type_by_sides(const std::string &name,
                const ExodusType *const manual,
                const std::size_t n_coordinates,
                const ExodusSides &listed,
                RawMesh &mesh)
  {
    if (name.find("SHE") != std::string::npos)
      return manual;
    const bool is_triangle = manual->shape == Shape::triangle;
    const ExodusType *const plane = exodus_type(is_triangle ? "TRI" : "QUAD", 2, 4),
                            *const shell = exodus_type(is_triangle ? "TRISHELL" : "SHELL", 3, 4);

    const auto ends_of = [](const RawElement &cell, const std::string_view side) {
      return std::pair<long, long>(
        std::minmax({cell.corner(side[0] - '0'), cell.corner(side[1] - '0')}));
    };
    std::map<std::pair<long, long>, unsigned int> n_cells;
    for (const auto &[e, side] : listed)
      for (const std::string_view edge : plane->sides)
        n_cells[ends_of(mesh.elements[e], edge)] = 0;
    for (const RawElement &cell : mesh.elements)
      if (cell.order->dim == 2)
        for (const std::string_view edge : sides_of(cell.order->shape))
          if (const auto found = n_cells.find(ends_of(cell, edge)); found != n_cells.end())
            ++found->second;

    // An edge on the boundary counts for a way, one between cells against it, and a shell's face
    // not at all. A side that does not exist rules the way out.
    const auto score = [&](const ExodusType *way) {
      double sum = 0;
      for (const auto &[e, side] : listed)
        if (side >= way->sides.size())
          return -HUGE_VAL;
        else if (way->sides[side].size() == 2)
          sum += n_cells[ends_of(mesh.elements[e], way->sides[side])] == 1 ? 1 : -1;
      return sum;
    };
    const double as_plane = score(plane), as_shell = score(shell),
                 perfect = static_cast<double>(listed.size());
    if (as_plane == -HUGE_VAL || n_coordinates == 2)
      return as_plane == -HUGE_VAL ? shell : plane;

    const bool is_plane = manual == plane || as_plane > as_shell;
    if (manual == plane ? as_plane < perfect && as_shell == perfect :
                          (as_plane == perfect) == (as_shell == perfect))
      mesh.warnings.push_back("the side sets do not show whether the edges of the " + name +
                              " elements are numbered from 1 or, as for shells, from 3. They are "
                              "taken from " +
                              (is_plane ? "1." : "3, and sides 1 and 2 are left out.") +
                              " Check the parts, or use node sets.");
    return is_plane ? plane : shell;
  }
} // namespace trunkfe::internal
