// Each element becomes one quadrilateral or hexahedron at each of its corners, between the centers
// of its edges, of its faces and of itself. Neighbors cut their common side alike.

#include "io/read/cells/cells.h"
#include "io/read/cells/lattice.h"

#include <boost/functional/hash.hpp>

namespace trunkfe::internal
{
  namespace
  {
    /** How to cut the elements of one order of nodes. */
    struct Recipe
    {
      /** An entity, whose center is a vertex of some pieces. */
      struct Center
      {
        /** The element's nodes on the entity: its corners, and all. */
        std::vector<unsigned int> corners, nodes;
      };

      struct Piece
      {
        std::vector<std::size_t> centers;
        Combinations lattice;
      };

      Recipe(const NodeOrder &order, const bool is_cell)
        : piece_order(node_order(Convention::lexicographic,
                                 order.dim == 3 ? Shape::hexahedron : side_shape(1U << order.dim),
                                 1U << order.dim))
      {
        std::map<Entity, std::size_t> numbers;
        for (std::size_t corner = 0; corner < order.corners.size(); ++corner)
          {
            Piece &piece = pieces.emplace_back();
            for (const Entity entity : piece_vertices(order, corner))
              piece.centers.push_back(numbers.try_emplace(entity, numbers.size()).first->second);
            if (is_cell)
              piece.lattice = piece_from_lattice(order, corner);
          }
        centers.resize(numbers.size());
        for (const auto &[entity, number] : numbers)
          for (unsigned int node = 0; node < order.places.size(); ++node)
            if (const Entity own = entity_of_node(order, node); is_part_of(own, entity))
              {
                centers[number].nodes.push_back(node);
                if (dimension_of(order.shape, own) == 0)
                  centers[number].corners.push_back(node);
              }
        if (is_cell)
          lattice = lattice_from_nodes(order);
      }

      const NodeOrder *piece_order;
      std::vector<Center> centers;
      std::vector<Piece> pieces;
      Combinations lattice;
    };

    class Splitter
    {
    public:
      explicit Splitter(RawMesh &mesh)
        : mesh(mesh)
        , dim(mesh.dimension())
        , whole(std::move(mesh.elements))
        , old_nodes(std::move(mesh.nodes))
        , pieces_of(whole.size())
      {
        mesh.elements.clear();
        mesh.nodes.clear();
        std::size_t n_pieces = 0;
        for (const RawElement &element : whole)
          n_pieces += element.order->corners.size();
        mesh.elements.reserve(n_pieces);
        mesh.nodes.reserve(2 * n_pieces);
        centers.reserve(2 * n_pieces);
        for (std::size_t g = 0; g < mesh.groups.size(); ++g)
          for (const long node : std::exchange(mesh.groups[g].nodes, {}))
            if (std::vector<std::size_t> &sets = sets_of[node]; sets.empty() || sets.back() != g)
              sets.push_back(g);

        // The cells make the new nodes, and the other elements find them.
        for (const bool of_cells : {true, false})
          for (std::size_t e = 0; e < whole.size(); ++e)
            if ((whole[e].order->dim == dim) == of_cells)
              {
                pieces_of[e].first = mesh.elements.size();
                split(whole[e]);
                pieces_of[e].second = mesh.elements.size();
              }
        for (RawGroup &group : mesh.groups)
          for (const std::size_t e : std::exchange(group.elements, {}))
            for (std::size_t piece = pieces_of[e].first; piece < pieces_of[e].second; ++piece)
              group.elements.push_back(piece);
      }

    private:
      /** The new node at an entity's center, and whether this call made it. */
      std::pair<long, bool>
      node_at(const RawElement &element, const Recipe::Center &center)
      {
        key.clear();
        for (const unsigned int corner : center.corners)
          key.push_back(element.nodes[corner]);
        std::sort(key.begin(), key.end());
        const auto [entry, is_new] = centers.try_emplace(key, centers.size());
        if (is_new)
          {
            mesh.nodes[entry->second] = {};
            join_sets(entry->second, element, center);
          }
        return {entry->second, is_new};
      }

      /** A center is in the sets that have all nodes of its entity. */
      void
      join_sets(const long node, const RawElement &element, const Recipe::Center &center)
      {
        const auto candidates = sets_of.find(element.nodes[center.nodes[0]]);
        if (candidates == sets_of.end())
          return;
        for (const std::size_t g : candidates->second)
          if (std::all_of(center.nodes.begin(), center.nodes.end(), [&](const unsigned int i) {
                const auto sets = sets_of.find(element.nodes[i]);
                return sets != sets_of.end() &&
                       std::binary_search(sets->second.begin(), sets->second.end(), g);
              }))
            mesh.groups[g].nodes.push_back(node);
      }

      void
      split(const RawElement &element)
      {
        const bool is_cell = element.order->dim == dim;
        const Recipe &recipe =
          recipes.try_emplace(element.order, *element.order, is_cell).first->second;
        std::vector<std::pair<long, bool>> nodes(recipe.centers.size());
        std::transform(recipe.centers.begin(), recipe.centers.end(), nodes.begin(),
                       [&](const Recipe::Center &center) { return node_at(element, center); });
        const std::vector<Position> lattice =
          is_cell ? recipe.lattice(positions_of(element, old_nodes)) : std::vector<Position>();
        const unsigned int n = element.order->degree;
        for (const Recipe::Piece &piece : recipe.pieces)
          {
            RawElement &part = mesh.elements.emplace_back(RawElement{
              element.id, recipe.piece_order, {}, element.instance, element.is_only_boundary});
            part.nodes.reserve(piece.centers.size());
            for (const std::size_t center : piece.centers)
              part.nodes.push_back(nodes[center].first);
            if (!is_cell)
              continue;
            std::vector<Position> points = piece.lattice(lattice);
            for (unsigned int v = 0; v < piece.centers.size(); ++v)
              {
                Position &
                  point = points[n * ((v & 1U) + (n + 1) * ((v >> 1U & 1U) + (n + 1) * (v >> 2U)))],
                 &vertex = mesh.nodes[part.nodes[v]];
                if (std::exchange(nodes[piece.centers[v]].second, false))
                  vertex = point;
                point = vertex;
              }
            if (n > 1)
              part.lattice = std::move(points);
          }
      }

      RawMesh &mesh;
      const unsigned int dim;
      const std::vector<RawElement> whole;
      const std::unordered_map<long, Position> old_nodes;
      std::vector<std::pair<std::size_t, std::size_t>> pieces_of;
      std::unordered_map<long, std::vector<std::size_t>> sets_of;
      std::map<const NodeOrder *, Recipe> recipes;

      /** By the sorted old nodes at the entity's corners. */
      std::unordered_map<std::vector<long>, long, boost::hash<std::vector<long>>> centers;
      std::vector<long> key;
    };

    std::string
    counted(const std::size_t n, const Shape shape)
    {
      static const std::map<Shape, std::array<const char *, 2>> names = {
        {Shape::triangle, {{"triangle", "triangles"}}},
        {Shape::quadrilateral, {{"quadrilateral", "quadrilaterals"}}},
        {Shape::tetrahedron, {{"tetrahedron", "tetrahedra"}}},
        {Shape::pyramid, {{"pyramid", "pyramids"}}},
        {Shape::prism, {{"prism", "prisms"}}},
        {Shape::hexahedron, {{"hexahedron", "hexahedra"}}}};
      return std::to_string(n) + " " + names.at(shape)[n == 1 ? 0 : 1];
    }
  } // namespace

  std::string
  split_cells(RawMesh &mesh, const bool may_split)
  {
    const unsigned int dim = mesh.dimension();
    const Shape box = dim == 2 ? Shape::quadrilateral : Shape::hexahedron;
    if (std::all_of(mesh.elements.begin(), mesh.elements.end(), [&](const RawElement &element) {
          return element.order->dim < dim || element.order->shape == box;
        }))
      return "";

    // Gmsh's format 2 repeats a cell for each group that it is in.
    std::map<Shape, std::size_t> counts;
    std::map<Shape, const RawElement *> firsts;
    const RawElement *previous = nullptr;
    for (const RawElement &element : mesh.elements)
      if (element.order->dim == dim && (previous == nullptr || previous->nodes != element.nodes))
        {
          ++counts[element.order->shape];
          firsts.try_emplace(element.order->shape, previous = &element);
        }
    if (counts.count(Shape::pyramid) > 0)
      mesh.fail(*firsts[Shape::pyramid], "the mesh has " +
                                           counted(counts[Shape::pyramid], Shape::pyramid) +
                                           ", which cannot be split into hexahedra. Mesh the part "
                                           "with hexahedra, prisms or tetrahedra." +
                                           mesh.advice.pyramids);
    std::string list;
    std::size_t n_pieces = 0;
    for (const auto &[shape, count] : counts)
      if (may_split || shape != box)
        {
          list += (list.empty() ? "" : " and ") + counted(count, shape);
          n_pieces += count * corners_of(shape).size();
        }
    if (!may_split)
      {
        firsts.erase(box);
        mesh.fail(*firsts.begin()->second,
                  "the mesh has " + list + ", but TrunkFE needs " +
                    (dim == 2 ? "quadrilaterals" : "hexahedra") +
                    " only. Set ReadOptions::split to have its cells cut into those." +
                    (dim == 2 ? mesh.advice.triangles : mesh.advice.tetrahedra));
      }
    const Splitter splitter(mesh);
    return "Split " + list + " into " + counted(n_pieces, box) + ".";
  }
} // namespace trunkfe::internal
