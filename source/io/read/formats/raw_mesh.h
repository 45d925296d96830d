#pragma once

// A mesh file's content, whatever its format, before any check of the geometry.

#include <trunkfe/io/section.h>

#include "basis/position.h"
#include "io/read/formats/node_orders.h"
#include "io/read/formats/scanner.h"

#include <map>
#include <optional>
#include <set>
#include <unordered_map>
#include <utility>

namespace trunkfe::internal
{
  struct RawElement
  {
    long
    corner(const std::size_t v) const
    {
      return nodes[order->corners[v]];
    }

    /** The file's own number. */
    long id;
    const NodeOrder *order;
    std::vector<long> nodes;

    /** An index into RawMesh::instances. */
    unsigned int instance = 0;

    /** A side that counts only if it lies on the boundary. */
    bool is_only_boundary = false;

    /** A curved piece of a split cell has nodes only at its corners, and its shape here. */
    std::vector<Position> lattice = {};
  };

  std::vector<Position>
  positions_of(const RawElement &element, const std::unordered_map<long, Position> &nodes);

  /** A physical group, element set, node set or surface. */
  struct RawGroup
  {
    std::optional<long> number;

    /** Groups may share a name, which then means them all. */
    std::vector<std::string> names;

    /** Indices into RawMesh::elements. */
    std::vector<std::size_t> elements;
    std::vector<long> nodes;

    /** Why its faces may not be those that were meant. It is empty, or the rest of a sentence that
     * begins with the group's name. */
    std::string doubt;

    /** A set that comes about in passing, such as that of all nodes. If it covers the whole
     * boundary, it takes no boundary id. */
    bool is_incidental = false;
  };

  /** What to do about a fault, in the terms of the file's format. Each is empty or a sentence that
   * begins with a blank. */
  struct Advice
  {
    std::string no_cells, off_plane, crack, triangles, tetrahedra, pyramids;
  };

  struct RawMesh
  {
    void
    add_node(const Scanner &scanner, long id, const Position &position);

    /** Throws if `order` is null. */
    void
    add_element(const Scanner &scanner, long id, const NodeOrder *order, std::vector<long> nodes);

    /** Makes an element of an element's side, given by the digits of its corners. Returns its
     * index. */
    std::size_t
    add_side(std::size_t element, std::string_view corners);

    /** The group with this number among the elements of one dimension. */
    RawGroup &
    group(unsigned int dim, long number);

    /** The highest of the elements'. */
    unsigned int
    dimension() const;

    /** Such as: element 5 of instance "Bolt-1". */
    std::string
    describe(const RawElement &element) const;

    [[noreturn]] void
    fail(const RawElement &element, const std::string &cause) const;

    /** Warns that the elements of these types, with these counts, take no part. */
    void
    leave_out(const std::map<std::string, std::size_t> &counts);

    /** Adds to `unread`, which keeps each name once and only the first few. */
    void
    pass_over(const std::string &name);

    std::string file;
    std::unordered_map<long, Position> nodes;
    std::vector<RawElement> elements;
    std::vector<RawGroup> groups;
    std::vector<std::string> instances = {""};
    std::vector<std::string> warnings;
    Advice advice;

    /** As in Mesh. */
    std::set<Section> sections;
    std::vector<std::string> unread;

    /** When nodes at one place are one node. Otherwise they make a crack. */
    enum class Joining
    {
      never,
      if_no_cells_share_any,
      always
    } joining = Joining::if_no_cells_share_any;

    /** The format lets a 2D mesh lie in any plane. */
    bool allows_any_plane = false;

  private:
    std::map<std::pair<unsigned int, long>, std::size_t> numbered;
  };
} // namespace trunkfe::internal
