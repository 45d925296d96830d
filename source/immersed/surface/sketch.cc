#include "immersed/surface/sketch.h"

namespace trunkfe::internal
{
  namespace
  {
    /** A tetrahedron with less volume than this, on the reference cell, is flat but for round-off.
     */
    constexpr double drawn_volume = 1e-15;

    enum VtkType : std::uint8_t
    {
      vtk_line = 3,
      vtk_triangle = 5,
      vtk_quadrilateral = 9,
      vtk_tetrahedron = 10,
      vtk_hexahedron = 12
    };
  } // namespace

  void
  Sketch::add(const std::uint8_t type, const unsigned int id, const Polygon &corners)
  {
    boost::container::small_vector<std::array<long, 3>, 8> keys;
    for (const Position &x : corners)
      {
        const std::array<long, 3> key = {{std::lround(lattice_steps * x[0]),
                                          std::lround(lattice_steps * x[1]),
                                          std::lround(lattice_steps * x[2])}};
        if (std::find(keys.begin(), keys.end(), key) != keys.end())
          return;
        keys.push_back(key);
      }
    Cell &cell = cells.emplace_back(Cell{type, id, {}});
    for (std::size_t i = 0; i < keys.size(); ++i)
      {
        const auto [entry, is_new] = numbers.try_emplace(keys[i], points.size());
        if (is_new)
          points.push_back({corners[i], 0});
        cell.points.push_back(entry->second);
      }
  }

  void
  Sketch::add_box(const CellBox &box)
  {
    Polygon corners = faces_of(box, 2)[0];
    for (unsigned int i = 0; i < 4 && dim == 3; ++i)
      corners.push_back({{corners[i][0], corners[i][1], box.high[2]}});
    add(dim == 3 ? vtk_hexahedron : vtk_quadrilateral, 0, corners);
  }

  void
  Sketch::add_solid(const Convex &convex)
  {
    for (const Polygon &face : convex)
      if (dim == 2)
        add_surface(face, 0);
      else
        for (std::size_t i = 2; i < face.size(); ++i)
          {
            const Position &apex = convex[0][0];
            const double volume = (face[i - 1] - apex).cross(face[i] - apex).dot(face[0] - apex);
            if (std::abs(volume) > drawn_volume)
              add(vtk_tetrahedron, 0,
                  {apex, face[volume > 0 ? i - 1 : i], face[volume > 0 ? i : i - 1], face[0]});
          }
  }

  void
  Sketch::add_surface(const Polygon &polygon, const unsigned int id)
  {
    if (polygon.size() == 2)
      add(vtk_line, id, polygon);
    for (std::size_t i = 2; i < polygon.size(); ++i)
      add(vtk_triangle, id, {polygon[0], polygon[i - 1], polygon[i]});
  }
} // namespace trunkfe::internal
