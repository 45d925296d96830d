// Checks and changes of the nodes alone.

#include "io/read/cells/cells.h"

#include <sstream>
#include <unordered_set>

namespace trunkfe::internal
{
  unsigned int
  cell_dimension(const RawMesh &mesh)
  {
    const unsigned int dim = mesh.dimension();
    if (dim < 2)
      throw FileError(
        mesh.file +
        ": the file has no quadrilaterals, hexahedra or other cells. It may be truncated." +
        mesh.advice.no_cells);
    return dim;
  }

  namespace
  {
    /** A 2D mesh lies in a plane of constant z if z varies by less than this share of its size,
     * which allows for a mesher's round-off. */
    constexpr double constant_z_tolerance = 1e-9;

    /** The same for any other plane. It is looser, since decks round their coordinates to about six
     * digits. */
    constexpr double tilted_plane_tolerance = 1e-5;

    /** Some programs, deal.II's DataOut among them, give each cell its own nodes. */
    bool
    has_loose_cells(const RawMesh &mesh, const unsigned int dim)
    {
      std::unordered_set<long> seen;
      for (const RawElement &element : mesh.elements)
        if (element.order->dim == dim)
          {
            if (std::any_of(element.nodes.begin(), element.nodes.end(),
                            [&](const long node) { return seen.count(node) > 0; }))
              return false;
            seen.insert(element.nodes.begin(), element.nodes.end());
          }
      return true;
    }

    std::string
    text_of(const Position &direction)
    {
      std::ostringstream text;
      text.imbue(std::locale::classic());
      text << '(' << direction[0] + 0. << ", " << direction[1] + 0. << ", " << direction[2] + 0.
           << ')';
      return text.str();
    }
  } // namespace

  bool
  settle_nodes(RawMesh &mesh)
  {
    const unsigned int dim = mesh.dimension();
    for (const RawElement &element : mesh.elements)
      for (const long node : element.nodes)
        if (element.order->dim + 1 >= dim && mesh.nodes.count(node) == 0)
          mesh.fail(element, "its node " + std::to_string(node) + " does not exist");
    if (mesh.joining == RawMesh::Joining::never ||
        (mesh.joining != RawMesh::Joining::always && !has_loose_cells(mesh, dim)))
      return false;

    std::map<Position, long> node_at;
    const auto join = [&](std::vector<long> &nodes) {
      bool has_changed = false;
      for (long &node : nodes)
        if (const auto found = mesh.nodes.find(node); found != mesh.nodes.end())
          {
            node = node_at.try_emplace(found->second, node).first->second;
            has_changed = has_changed || node != found->first;
          }
      return has_changed;
    };
    bool was_joined = false;
    for (RawElement &element : mesh.elements)
      if (join(element.nodes) && element.order->dim == dim)
        was_joined = true;
    for (RawGroup &group : mesh.groups)
      join(group.nodes);
    return was_joined;
  }

  void
  lay_flat(RawMesh &mesh)
  {
    // The offset from the first node that has the largest `measure`, and its element.
    std::optional<Position> origin;
    const auto extreme = [&](const auto &measure) {
      std::pair<Position, const RawElement *> best{};
      for (const RawElement &element : mesh.elements)
        for (std::size_t i = 0; i < element.nodes.size() && element.order->dim == 2; ++i)
          {
            const Position &position = mesh.nodes.at(element.nodes[i]);
            origin = origin.value_or(position);
            if (best.second == nullptr || measure(position - *origin) > measure(best.first))
              best = {position - *origin, &element};
          }
      return best;
    };
    const Position reach = extreme([](const Position &x) { return x.norm(); }).first;
    auto [offset, culprit] = extreme([](const Position &x) { return std::abs(x[2]); });
    if (std::abs(offset[2]) <=
        constant_z_tolerance * reach.norm() + coordinate_round_off * origin->norm())
      return;
    if (!mesh.allows_any_plane)
      mesh.fail(*culprit,
                "the cells do not lie in one plane of constant z." + mesh.advice.off_plane);

    const Position normal =
      reach.cross(extreme([&](const Position &x) { return reach.cross(x).norm(); }).first).unit();
    std::tie(offset, culprit) = extreme([&](const Position &x) { return std::abs(normal.dot(x)); });
    if (!(std::abs(normal.dot(offset)) <= tilted_plane_tolerance * reach.norm()))
      mesh.fail(*culprit, "the cells are 2D, but do not lie in one plane." + mesh.advice.off_plane);

    // The new axes follow those two of the old that are nearest to the plane.
    const std::size_t across =
      std::max_element(normal.begin(), normal.end(),
                       [](const double a, const double b) { return std::abs(a) < std::abs(b); }) -
      normal.begin();
    Position first{}, second{};
    first[across == 0 ? 1 : 0] = second[across == 2 ? 1 : 2] = 1;
    first = (first - first.dot(normal) * normal).unit();
    second = (second - second.dot(normal) * normal - second.dot(first) * first).unit();
    for (auto &node : mesh.nodes)
      node.second = {{node.second.dot(first), node.second.dot(second), 0}};
    mesh.warnings.push_back(
      "the 2D mesh does not lie in a plane of constant z, so x now runs along " + text_of(first) +
      " and y along " + text_of(second) + ".");
  }
} // namespace trunkfe::internal
