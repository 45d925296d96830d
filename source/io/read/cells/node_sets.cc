// A set of nodes names no faces, so which of them it means has to be inferred.

#include "io/read/cells/cells.h"
#include "io/read/cells/lattice.h"

#include <unordered_set>

namespace trunkfe::internal
{
  namespace
  {
    /** Faces whose normals have a smaller cosine meet at a sharp edge. That is 66 degrees, so a
     * bore of six facets is still smooth. */
    constexpr double sharp_cosine = 0.4;

    /** The same, at 8 degrees, for a brick or quadrilateral that is wholly in the set. That is a
     * layer with both of its sides, and its rim may be cut at a slant. */
    constexpr double rim_cosine = 0.99;

    /** One side of the cells that have one order of nodes. */
    struct SidePattern
    {
      std::string_view corners;

      /** The nodes on its corners and edges, and on its corners alone. */
      std::vector<unsigned int> rim_nodes, corner_nodes;
    };

    std::vector<SidePattern>
    side_patterns(const NodeOrder &order)
    {
      std::vector<SidePattern> patterns;
      for (const std::string_view corners : sides_of(order.shape))
        {
          SidePattern &pattern = patterns.emplace_back(SidePattern{corners, {}, {}});
          Entity side = 0;
          for (const char digit : corners)
            side |=
              entity_of_node(order, pattern.corner_nodes.emplace_back(order.corners[digit - '0']));
          for (unsigned int node = 0; node < order.places.size(); ++node)
            if (const Entity own = entity_of_node(order, node);
                is_part_of(own, side) && dimension_of(order.shape, own) < 2)
              pattern.rim_nodes.push_back(node);
        }
      return patterns;
    }

    class NodeSets
    {
    public:
      explicit NodeSets(RawMesh &mesh)
        : mesh(mesh)
      {
        const unsigned int dim = mesh.dimension();
        for (std::size_t e = 0; e < mesh.elements.size(); ++e)
          if (const RawElement &cell = mesh.elements[e];
              cell.order->dim == dim && cell.order->shape != Shape::pyramid)
            {
              if (patterns.count(cell.order) == 0)
                patterns[cell.order] = side_patterns(*cell.order);
              for (std::size_t v = 0; v < cell.order->corners.size(); ++v)
                cells_at[cell.corner(v)].push_back(e);
            }
      }

      void
      span(RawGroup &group)
      {
        find_sides(group);
        std::unordered_map<long, std::vector<Position>> normals_at;
        for (const Side &side : outer)
          {
            const Position normal = normal_of(side);
            for (const unsigned int i : *side.nodes)
              normals_at[node_of(side, i)].push_back(normal);
          }

        // A face that no node asks for may be caught by accident, as is the rim of a single layer
        // whose two sides are in the set.
        std::vector<Side> unasked;
        std::copy_if(
          outer.begin(), outer.end(), std::back_inserter(unasked), [&](const Side &side) {
            const Position normal = normal_of(side);
            const bool is_layer = side.is_of_whole_cell && mesh.elements[side.cell].order->is_box();
            return std::all_of(side.nodes->begin(), side.nodes->end(), [&](const unsigned int i) {
              const std::vector<Position> &others = normals_at[node_of(side, i)];
              return std::any_of(others.begin(), others.end(), [&](const Position &other) {
                return std::abs(other.dot(normal)) < (is_layer ? rim_cosine : sharp_cosine);
              });
            });
          });
        if (!unasked.empty() && !(group.is_incidental && has_only_whole_cells))
          group.doubt = "is a set of nodes, and may catch faces that were not meant, such as those "
                        "between two sides of one layer of cells. " +
                        std::to_string(unasked.size()) + " of its faces have no node of their own" +
                        example(unasked[0]);

        // Triangles between cells often have all their corners on one surface. Such a face counts
        // only if it has a node that the boundary's faces do not explain. The set of all nodes,
        // which most decks have, stands for the boundary.
        for (const Side &side : inner)
          if (!has_only_whole_cells &&
              std::any_of(side.nodes->begin(), side.nodes->end(), [&](const unsigned int i) {
                return normals_at.count(node_of(side, i)) == 0;
              }))
            {
              outer.push_back(side);
              if (side.is_of_whole_cell && group.doubt.empty())
                group.doubt = "is a set of nodes that has whole cells, and so stands for all of "
                              "their faces" +
                              example(side);
            }
        for (const Side &side : outer)
          group.elements.push_back(mesh.add_side(side.cell, side.pattern->corners));
      }

    private:
      struct Side
      {
        std::size_t cell;
        const SidePattern *pattern;

        /** Those of the cell's nodes that put it in the set. */
        const std::vector<unsigned int> *nodes;
        bool is_of_whole_cell;
      };

      long
      node_of(const Side &side, const unsigned int i) const
      {
        return mesh.elements[side.cell].nodes[i];
      }

      const Position &
      corner_of(const Side &side, const std::size_t k) const
      {
        return mesh.nodes.at(node_of(side, side.pattern->corner_nodes[k]));
      }

      /** In 2D it is the tangent, which gives the same angles. */
      Position
      normal_of(const Side &side) const
      {
        const std::size_t n = side.pattern->corners.size();
        return (n == 2 ? corner_of(side, 1) - corner_of(side, 0) :
                         (corner_of(side, 2) - corner_of(side, 0))
                           .cross(corner_of(side, n - 1) - corner_of(side, 1)))
          .unit();
      }

      std::string
      example(const Side &side) const
      {
        return ", as on " + mesh.describe(mesh.elements[side.cell]) +
               ". To be sure, use a group of faces, or one set for each side.";
      }

      bool
      is_between_cells(const Side &side) const
      {
        const std::vector<unsigned int> &corners = side.pattern->corner_nodes;
        std::array<const std::vector<std::size_t> *, 4> around{};
        for (std::size_t k = 0; k < around.size(); ++k)
          around[k] = &cells_at.at(node_of(side, corners[k % corners.size()]));
        return std::any_of(around[0]->begin(), around[0]->end(), [&](const std::size_t other) {
          return other != side.cell && std::all_of(around.begin(), around.end(), [&](auto *cells) {
                   return std::binary_search(cells->begin(), cells->end(), other);
                 });
        });
      }

      void
      find_sides(const RawGroup &group)
      {
        const std::unordered_set<long> members(group.nodes.begin(), group.nodes.end());
        std::vector<std::size_t> near;
        for (const long node : members)
          if (const auto found = cells_at.find(node); found != cells_at.end())
            near.insert(near.end(), found->second.begin(), found->second.end());
        std::sort(near.begin(), near.end());
        near.erase(std::unique(near.begin(), near.end()), near.end());
        const bool has_only_corners =
          std::all_of(near.begin(), near.end(), [&](const std::size_t e) {
            const std::vector<long> &nodes = mesh.elements[e].nodes;
            return std::all_of(nodes.begin(), nodes.end(), [&](const long node) {
              return cells_at.count(node) > 0 || members.count(node) == 0;
            });
          });

        outer.clear();
        inner.clear();
        has_only_whole_cells = true;
        for (const std::size_t e : near)
          {
            const RawElement &cell = mesh.elements[e];
            const auto has_all = [&](const std::vector<unsigned int> &nodes) {
              return std::all_of(nodes.begin(), nodes.end(), [&](const unsigned int i) {
                return members.count(cell.nodes[i]) > 0;
              });
            };
            const bool is_whole = has_all(cell.order->corners);
            has_only_whole_cells = has_only_whole_cells && is_whole;
            // Some programs list only the corners of a quadratic brick. Three corners of a
            // quadratic tetrahedron are more likely three supports.
            for (const SidePattern &pattern : patterns.at(cell.order))
              if (const Side side{e, &pattern,
                                  has_only_corners && cell.order->is_box() ? &pattern.corner_nodes :
                                                                             &pattern.rim_nodes,
                                  is_whole};
                  has_all(*side.nodes))
                (is_between_cells(side) ? inner : outer).push_back(side);
          }
      }

      RawMesh &mesh;
      std::map<const NodeOrder *, std::vector<SidePattern>> patterns;

      /** The cells that have a node as a corner, in rising order. */
      std::unordered_map<long, std::vector<std::size_t>> cells_at;

      /** The latest set's sides on the boundary and between cells. */
      std::vector<Side> outer, inner;
      bool has_only_whole_cells = false;
    };
  } // namespace

  void
  span_node_sets(RawMesh &mesh)
  {
    std::optional<NodeSets> sets;
    for (RawGroup &group : mesh.groups)
      if (!group.nodes.empty())
        (sets ? *sets : sets.emplace(mesh)).span(group);
  }
} // namespace trunkfe::internal
