#include "io/read/mesh_groups.h"

namespace trunkfe
{
  const MeshGroups::Cells &
  MeshGroups::region(const std::string &name) const
  {
    return internal::get_named(regions, name, "region");
  }

  const CoarseEntities *
  MeshGroups::find_entities(const std::string &name) const
  {
    return internal::find_named(entities, name);
  }

  namespace internal
  {
    namespace
    {
      /** The nodes on each edge of a line, quadrilateral or hexahedron, with the two ends first. */
      std::vector<std::vector<unsigned int>>
      edges_of(const NodeOrder &order)
      {
        const int last = static_cast<int>(order.degree);
        std::map<Place, std::vector<unsigned int>> edges;
        for (unsigned int i = 0; i < order.places.size(); ++i)
          for (unsigned int along = 0; along < order.dim; ++along)
            {
              Place key = order.places[i];
              const int place = std::exchange(key[along], -1);
              if (std::all_of(key.begin(), key.end(),
                              [last](const int k) { return k <= 0 || k == last; }))
                {
                  std::vector<unsigned int> &nodes = edges[key];
                  nodes.insert(place == 0 || place == last ? nodes.begin() : nodes.end(), i);
                }
            }
        std::vector<std::vector<unsigned int>> result;
        result.reserve(edges.size());
        for (auto &entry : edges)
          result.push_back(std::move(entry.second));
        return result;
      }

      struct MeshEdge
      {
        unsigned int upper;
        const RawElement *element;
        const std::vector<unsigned int> *nodes;
      };

      /** By their lower vertex. */
      using MeshEdges = std::vector<std::vector<MeshEdge>>;

      bool
      has_edge(const MeshEdges &edges, const std::pair<unsigned int, unsigned int> &ends)
      {
        return std::any_of(edges[ends.first].begin(), edges[ends.first].end(),
                           [&](const MeshEdge &edge) { return edge.upper == ends.second; });
      }

      /** Empty if the group has a point or a line that is no vertex or edge of the cells. */
      CoarseEntities
      entities_of(const RawMesh &mesh,
                  const RawGroup &group,
                  const MeshEdges &edges,
                  const std::unordered_map<long, unsigned int> &vertex_of_node)
      {
        CoarseEntities entities;
        for (const std::size_t e : group.elements)
          if (const RawElement &element = mesh.elements[e];
              element.order->dim < 2 && !element.is_only_boundary && group.nodes.empty())
            {
              const std::array<long, 2> ends = {
                {element.corner(0), element.corner(element.order->dim)}};
              if (vertex_of_node.count(ends[0]) == 0 || vertex_of_node.count(ends[1]) == 0)
                return {};
              const std::pair<unsigned int, unsigned int> edge =
                std::minmax(vertex_of_node.at(ends[0]), vertex_of_node.at(ends[1]));
              if (element.order->dim == 0)
                entities.vertices.insert(edge.first);
              else if (has_edge(edges, edge))
                entities.edges.insert(edge);
              else
                return {};
            }

        // A set of nodes holds the edges whose nodes are all in it.
        std::vector<long> nodes = group.nodes;
        std::sort(nodes.begin(), nodes.end());
        for (const long node : nodes)
          if (const auto vertex = vertex_of_node.find(node); vertex != vertex_of_node.end())
            {
              entities.vertices.insert(vertex->second);
              for (const MeshEdge &edge : edges[vertex->second])
                if (std::all_of(edge.nodes->begin(), edge.nodes->end(), [&](const unsigned int i) {
                      return std::binary_search(nodes.begin(), nodes.end(), edge.element->nodes[i]);
                    }))
                  entities.edges.emplace(vertex->second, edge.upper);
            }
        return entities;
      }
    } // namespace

    MeshGroups
    collect_groups(const RawMesh &mesh,
                   const unsigned int dim,
                   const std::vector<std::size_t> &cell_of,
                   const std::size_t n_cells,
                   const std::unordered_map<long, unsigned int> &vertex_of_node)
    {
      MeshEdges edges(vertex_of_node.size());
      std::map<const NodeOrder *, std::vector<std::vector<unsigned int>>> local_edges;
      if (std::any_of(mesh.groups.begin(), mesh.groups.end(), [&](const RawGroup &group) {
            return !group.nodes.empty() || std::any_of(group.elements.begin(), group.elements.end(),
                                                       [&](const std::size_t e) {
                                                         return mesh.elements[e].order->dim == 1;
                                                       });
          }))
        for (const RawElement &element : mesh.elements)
          if (element.order->dim == dim)
            {
              auto &local = local_edges[element.order];
              if (local.empty())
                local = edges_of(*element.order);
              for (const std::vector<unsigned int> &nodes : local)
                if (const std::pair<unsigned int, unsigned int> ends =
                      std::minmax(vertex_of_node.at(element.nodes[nodes[0]]),
                                  vertex_of_node.at(element.nodes[nodes[1]]));
                    !has_edge(edges, ends))
                  edges[ends.first].push_back({ends.second, &element, &nodes});
            }

      MeshGroups named, numbered;
      std::vector<bool> has_number(n_cells, false);
      for (const RawGroup &group : mesh.groups)
        {
          const std::string number = group.number ? std::to_string(*group.number) : "";
          std::vector<unsigned int> cells;
          for (const std::size_t e : group.elements)
            if (cell_of[e] < n_cells)
              {
                cells.push_back(cell_of[e]);
                has_number[cell_of[e]] = has_number[cell_of[e]] || group.number;
              }
          for (std::size_t k = 0; k < group.names.size() && !cells.empty(); ++k)
            named.regions[group.names[k]].insert(cells.begin(), cells.end());
          if (group.number && !cells.empty())
            numbered.regions[number].insert(cells.begin(), cells.end());
          if (const CoarseEntities found = entities_of(mesh, group, edges, vertex_of_node);
              !found.vertices.empty() || !found.edges.empty())
            {
              for (const std::string &name : group.names)
                {
                  named.entities[name].vertices.insert(found.vertices.begin(),
                                                       found.vertices.end());
                  named.entities[name].edges.insert(found.edges.begin(), found.edges.end());
                }
              // Gmsh numbers its groups of points and of curves apart. The curves win.
              if (group.number && numbered.entities[number].edges.empty())
                numbered.entities[number] = found;
            }
        }
      for (unsigned int cell = 0; cell < n_cells; ++cell)
        if (!has_number[cell])
          numbered.regions["0"].insert(cell);

      // A name that looks like a number wins over the number.
      named.regions.merge(numbered.regions);
      named.entities.merge(numbered.entities);
      return named;
    }
  } // namespace internal
} // namespace trunkfe
