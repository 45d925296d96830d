#include "io/read/formats/raw_mesh.h"

namespace trunkfe::internal
{
  std::vector<Position>
  positions_of(const RawElement &element, const std::unordered_map<long, Position> &nodes)
  {
    std::vector<Position> positions(element.nodes.size());
    std::transform(element.nodes.begin(), element.nodes.end(), positions.begin(),
                   [&](const long node) { return nodes.at(node); });
    return positions;
  }

  void
  RawMesh::add_node(const Scanner &scanner, const long id, const Position &position)
  {
    if (!position.is_moderate())
      scanner.fail("node " + std::to_string(id) +
                   " has a coordinate that is not finite or is beyond 1e30");
    if (const auto [known, is_new] = nodes.emplace(id, position);
        !is_new && known->second != position)
      scanner.fail("node " + std::to_string(id) + " is defined twice");
  }

  void
  RawMesh::add_element(const Scanner &scanner,
                       const long id,
                       const NodeOrder *order,
                       std::vector<long> element_nodes)
  {
    if (order == nullptr)
      scanner.fail("element " + std::to_string(id) + " has " +
                   std::to_string(element_nodes.size()) + " nodes, which does not fit its type");
    element_nodes.resize(order->places.size());
    elements.push_back({id, order, std::move(element_nodes)});
  }

  std::size_t
  RawMesh::add_side(const std::size_t element, const std::string_view corners)
  {
    const RawElement &cell = elements[element];
    RawElement side{cell.id,
                    node_order(Convention::gmsh, side_shape(corners.size()), corners.size()),
                    {},
                    cell.instance};
    for (const char digit : corners)
      side.nodes.push_back(cell.corner(digit - '0'));
    elements.push_back(std::move(side));
    return elements.size() - 1;
  }

  RawGroup &
  RawMesh::group(const unsigned int dim, const long number)
  {
    const auto [entry, is_new] = numbered.try_emplace({dim, number}, groups.size());
    if (is_new)
      groups.emplace_back().number = number;
    return groups[entry->second];
  }

  unsigned int
  RawMesh::dimension() const
  {
    unsigned int dim = 0;
    for (const RawElement &element : elements)
      dim = std::max(dim, element.order->dim);
    return dim;
  }

  std::string
  RawMesh::describe(const RawElement &element) const
  {
    return "element " + std::to_string(element.id) +
           (instances[element.instance].empty() ?
              "" :
              " of instance " + quoted_word(instances[element.instance]));
  }

  void
  RawMesh::fail(const RawElement &element, const std::string &cause) const
  {
    throw FileError(file + ", " + describe(element) + ": " + cause +
                    (cause.back() == '.' ? "" : "."));
  }

  void
  RawMesh::pass_over(const std::string &name)
  {
    constexpr std::size_t most_names = 30;
    if (unread.size() < most_names && std::count(unread.begin(), unread.end(), name) == 0)
      unread.push_back(name);
  }

  void
  RawMesh::leave_out(const std::map<std::string, std::size_t> &counts)
  {
    std::size_t total = 0;
    std::string list;
    for (const auto &[type, count] : counts)
      {
        total += count;
        list += (list.empty() ? "" : ", ") + std::to_string(count) + " " + type;
      }
    if (total > 0)
      warnings.push_back(
        std::to_string(total) +
        (total == 1 ? " element that is no cell is" : " elements that are no cells are") +
        " left out (" + list + "). Any on the cells' sides only mark parts.");
  }
} // namespace trunkfe::internal
