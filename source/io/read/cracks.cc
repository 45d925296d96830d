#include "io/read/cracks.h"

#include <deal.II/numerics/rtree.h>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** Boundary faces form a crack if they are nearer than this share of the cell's shortest edge.
     * The two sides of a thin plate are much farther apart. */
    constexpr double crack_width = 1e-3;

    /** From x to the multilinear face, by Gauss and Newton's method. */
    template <int dim>
    double
    distance_to_face(const Point<dim> &x, const typename Triangulation<dim>::face_iterator &face)
    {
      using Shape = GeometryInfo<dim - 1>;
      Point<dim - 1> place = Shape::unit_cell_vertex((1U << (dim - 1)) - 1) / 2;
      Tensor<1, dim> gap;
      for (unsigned int step = 0; step < 8; ++step)
        {
          gap = x - face->vertex(0);
          std::array<Tensor<1, dim>, dim - 1> tangents{};
          for (const unsigned int v : face->vertex_indices())
            {
              const Tensor<1, dim> corner = face->vertex(v) - face->vertex(0);
              gap -= Shape::d_linear_shape_function(place, v) * corner;
              for (unsigned int a = 0; a + 1 < dim; ++a)
                tangents[a] += Shape::d_linear_shape_function_gradient(place, v)[a] * corner;
            }
          Tensor<2, dim - 1> metric;
          Tensor<1, dim - 1> slope;
          for (unsigned int a = 0; a + 1 < dim; ++a)
            {
              slope[a] = tangents[a] * gap;
              for (unsigned int b = 0; b + 1 < dim; ++b)
                metric[a][b] = tangents[a] * tangents[b];
            }
          if (!(determinant(metric) > 0))
            break;
          place = Shape::project_to_unit_cell(place + invert(metric) * slope);
        }
      return gap.norm();
    }
  } // namespace

  template <int dim>
  std::vector<typename Triangulation<dim>::face_iterator>
  crack_faces(const Triangulation<dim> &triangulation)
  {
    std::vector<typename Triangulation<dim>::face_iterator> faces, result;
    std::vector<double> tolerances;
    std::vector<std::pair<BoundingBox<dim>, std::size_t>> boxes;
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          {
            tolerances.push_back(crack_width * cell->minimum_vertex_distance());
            boxes.emplace_back(face->bounding_box(), faces.size());
            faces.push_back(face);
          }
    const auto tree = pack_rtree(boxes);
    for (std::size_t f = 0; f < faces.size(); ++f)
      {
        const Point<dim> center = faces[f]->center();
        BoundingBox<dim> around(std::make_pair(center, center));
        around.extend(tolerances[f]);
        boxes.clear();
        tree.query(boost::geometry::index::intersects(around), std::back_inserter(boxes));
        if (std::any_of(boxes.begin(), boxes.end(), [&](const auto &other) {
              return other.second != f && distance_to_face(center, faces[other.second]) <
                                            std::min(tolerances[f], tolerances[other.second]);
            }))
          result.push_back(faces[f]);
      }
    return result;
  }

  template std::vector<Triangulation<2>::face_iterator>
  crack_faces(const Triangulation<2> &);
  template std::vector<Triangulation<3>::face_iterator>
  crack_faces(const Triangulation<3> &);
} // namespace trunkfe::internal
