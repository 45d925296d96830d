#include "io/read/formats/node_orders.h"

#include <algorithm>
#include <map>
#include <sstream>
#include <tuple>

namespace trunkfe::internal
{
  const std::vector<Place> &
  corners_of(const Shape shape)
  {
    static const std::array<std::vector<Place>, 8> corners = {
      {{{0, 0, 0}},
       {{0, 0, 0}, {1, 0, 0}},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}},
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}}};
    return corners[static_cast<std::size_t>(shape)];
  }

  unsigned int
  dimension_of(const Shape shape)
  {
    return shape == Shape::point      ? 0 :
           shape == Shape::line       ? 1 :
           shape < Shape::tetrahedron ? 2 :
                                        3;
  }

  const std::vector<std::string_view> &
  sides_of(const Shape shape)
  {
    static const std::map<Shape, std::vector<std::string_view>> sides = {
      {Shape::triangle, {"01", "12", "20"}},
      {Shape::quadrilateral, {"01", "12", "23", "30"}},
      {Shape::tetrahedron, {"012", "031", "132", "230"}},
      {Shape::pyramid, {"0123", "041", "142", "243", "340"}},
      {Shape::prism, {"012", "345", "0143", "1254", "2035"}},
      {Shape::hexahedron, {"0123", "4765", "0451", "1562", "2673", "3740"}}};
    return sides.at(shape);
  }

  Shape
  side_shape(const std::size_t n_corners)
  {
    return static_cast<Shape>(n_corners - 1);
  }

  NodeOrder::NodeOrder(const Shape shape, const unsigned int degree, std::vector<Place> all)
    : shape(shape)
    , dim(dimension_of(shape))
    , degree(degree)
    , places(std::move(all))
  {
    for (Place corner : corners_of(shape))
      {
        for (int &x : corner)
          x *= static_cast<int>(degree);
        corners.push_back(std::find(places.begin(), places.end(), corner) - places.begin());
      }
  }

  namespace
  {
    /** Entities, each as the digits of its corners. */
    std::vector<std::string>
    entities_in(const std::string &text)
    {
      std::vector<std::string> entities;
      std::istringstream stream(text);
      for (std::string entity; stream >> entity;)
        entities.push_back(entity);
      return entities;
    }

    /** Gmsh lists corners, edges, faces and interior; the last two as elements of lower degree. */
    std::vector<Place>
    gmsh_places(const Shape shape, const int n, const bool only_edges = false)
    {
      if (n <= 0 || shape == Shape::point)
        return std::vector<Place>(n < 0 ? 0 : 1);
      static const std::map<Shape, std::string> entities = {
        {Shape::line, "01"},
        {Shape::triangle, "01 12 20"},
        {Shape::quadrilateral, "01 12 23 30"},
        {Shape::tetrahedron, "01 12 20 30 32 31 021 013 032 312"},
        {Shape::prism, "01 02 03 12 14 25 34 35 45 021 345 0143 0352 1254"},
        {Shape::hexahedron, "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567"}};
      const std::vector<Place> &corners = corners_of(shape);
      std::vector<Place> places;
      const auto add = [&](const std::string &entity, const int a, const int b) {
        const Place &origin = corners[entity[0] - '0'];
        Place &place = places.emplace_back();
        for (unsigned int d = 0; d < 3; ++d)
          place[d] = n * origin[d] + a * (corners[entity[1] - '0'][d] - origin[d]) +
                     b * (corners[entity.back() - '0'][d] - origin[d]);
      };
      for (std::size_t v = 0; v < corners.size(); ++v)
        add(std::string(2, static_cast<char>('0' + v)), 0, 0);
      for (const std::string &entity : entities_in(entities.at(shape)))
        if (entity.size() == 2)
          for (int i = 1; i < n; ++i)
            add(entity, i, 0);
        else if (!only_edges)
          for (const Place &inner :
               gmsh_places(side_shape(entity.size()), entity.size() == 3 ? n - 3 : n - 2))
            add(entity, inner[0] + 1, inner[1] + 1);
      if (only_edges || shape == Shape::line)
        return places;

      if (shape == Shape::prism)
        for (const Place &base : gmsh_places(Shape::triangle, n - 3))
          for (const Place &height : gmsh_places(Shape::line, n - 2))
            places.push_back({base[0] + 1, base[1] + 1, height[0] + 1});
      else
        for (const Place &inner : gmsh_places(shape, shape == Shape::triangle    ? n - 3 :
                                                     shape == Shape::tetrahedron ? n - 4 :
                                                                                   n - 2))
          places.push_back(
            {inner[0] + 1, inner[1] + 1, dimension_of(shape) == 3 ? inner[2] + 1 : 0});
      return places;
    }

    /** Each node of a quadratic element is halfway between two corners, or at one. */
    NodeOrder
    quadratic(const Shape shape, const std::string &nodes)
    {
      std::vector<Place> places;
      for (const std::string &ends : entities_in(nodes))
        {
          const Place &a = corners_of(shape)[ends.front() - '0'],
                      &b = corners_of(shape)[ends.back() - '0'];
          places.push_back({a[0] + b[0], a[1] + b[1], a[2] + b[2]});
        }
      return {shape, 2, places};
    }

    NodeOrder
    lexicographic(const Shape shape, const int degree)
    {
      std::vector<Place> places = gmsh_places(shape, degree);
      const auto is_before = [](const Place &a, const Place &b) {
        return std::tie(a[2], a[1], a[0]) < std::tie(b[2], b[1], b[0]);
      };
      const auto others = places.begin() + corners_of(shape).size();
      std::sort(places.begin(), others, is_before);
      std::sort(others, places.end(), is_before);
      return {shape, 1U * degree, places};
    }

    using OrderTable = std::map<std::tuple<Convention, Shape, std::size_t, bool>, NodeOrder>;

    OrderTable
    make_order_table()
    {
      OrderTable table;
      const auto add = [&](const Convention convention, const NodeOrder &order,
                           const bool only_edges = false) {
        table.try_emplace({convention, order.shape, order.places.size(), only_edges}, order);
      };
      for (const Shape shape : {Shape::point, Shape::line, Shape::triangle, Shape::quadrilateral,
                                Shape::tetrahedron, Shape::prism, Shape::hexahedron})
        for (int degree = 1; degree <= 10; ++degree)
          {
            for (const bool only_edges : {false, true})
              add(Convention::gmsh, {shape, 1U * degree, gmsh_places(shape, degree, only_edges)},
                  only_edges);
            if (degree <= 2)
              add(Convention::lexicographic, lexicographic(shape, degree));
          }

      const std::string tetrahedron = "0 1 2 3 01 12 20 03 13 23",
                        prism = "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25",
                        brick = "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37",
                        exodus_prism = "0 1 2 3 4 5 01 12 20 03 14 25 34 45 53",
                        exodus_brick = "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74";
      for (const auto &[convention, shape, nodes] :
           std::vector<std::tuple<Convention, Shape, std::string>>{
             {Convention::vtk, Shape::tetrahedron, tetrahedron},
             {Convention::vtk, Shape::prism, prism},
             {Convention::vtk, Shape::prism, prism + " 04 15 23"},
             {Convention::vtk, Shape::hexahedron, brick},
             {Convention::vtk, Shape::hexahedron, brick + " 07 16 05 27 02 46 06"},
             {Convention::abaqus, Shape::line, "0 01 1"},
             {Convention::abaqus, Shape::tetrahedron, tetrahedron},
             {Convention::abaqus, Shape::prism, prism},
             {Convention::abaqus, Shape::prism, prism + " 04 15 23"},
             {Convention::abaqus, Shape::hexahedron, brick},
             {Convention::abaqus, Shape::hexahedron, brick + " 06 02 46 05 16 27 07"},
             {Convention::exodus, Shape::tetrahedron, tetrahedron},
             {Convention::exodus, Shape::prism, exodus_prism},
             {Convention::exodus, Shape::prism, exodus_prism + " 04 15 23"},
             {Convention::exodus, Shape::hexahedron, exodus_brick},
             {Convention::exodus, Shape::hexahedron, exodus_brick + " 06 02 46 07 16 05 27"},
             {Convention::unv, Shape::line, "0 01 1"},
             {Convention::unv, Shape::triangle, "0 01 1 12 2 20"},
             {Convention::unv, Shape::quadrilateral, "0 01 1 12 2 23 3 30"},
             {Convention::unv, Shape::tetrahedron, "0 01 1 12 2 20 03 13 23 3"},
             {Convention::unv, Shape::prism, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"},
             {Convention::unv, Shape::hexahedron,
              "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74"}})
        add(convention, quadratic(shape, nodes));
      return table;
    }
  } // namespace

  const NodeOrder *
  node_order(const Convention convention,
             const Shape shape,
             const std::size_t n_nodes,
             const bool only_edges)
  {
    static const NodeOrder pyramid(Shape::pyramid, 1, corners_of(Shape::pyramid));
    if (shape == Shape::pyramid)
      return n_nodes >= 5 ? &pyramid : nullptr;

    // Where a format has no order of its own it agrees with Gmsh, or only Gmsh writes the element.
    static const OrderTable table = make_order_table();
    for (const auto &[owner, edges] : {std::pair(convention, only_edges),
                                       {Convention::gmsh, only_edges},
                                       {Convention::gmsh, true}})
      if (const auto found = table.find({owner, shape, n_nodes, edges}); found != table.end())
        return &found->second;
    return nullptr;
  }

  const NodeOrder *
  gmsh_order(const Shape shape, const unsigned int degree, const bool only_edges)
  {
    return node_order(Convention::gmsh, shape,
                      gmsh_places(shape, static_cast<int>(degree), only_edges).size(), only_edges);
  }
} // namespace trunkfe::internal
