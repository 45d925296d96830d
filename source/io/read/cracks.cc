#include "io/read/cracks.h"

#include "dofs/constraints/mesh_pieces.h"

#include <deal.II/numerics/rtree.h>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** Boundary faces form a crack if they are nearer than this share of the cell's shortest edge.
     * The two sides of a thin plate are much farther apart. */
    constexpr double crack_width = 1e-3;

    /** The same between separate pieces. It allows for the chords of a circle of twelve faces. */
    constexpr double contact_width = 0.1;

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
  std::vector<CrackFace<dim>>
  crack_faces(const Triangulation<dim> &triangulation)
  {
    struct Candidate
    {
      typename Triangulation<dim>::face_iterator face;
      double shortest_edge;
      unsigned int piece;
    };
    const MeshPieces<dim> pieces(triangulation);
    std::vector<Candidate> candidates;
    std::vector<std::pair<BoundingBox<dim>, std::size_t>> boxes;
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      for (const auto &face : cell->face_iterators())
        if (face->at_boundary())
          {
            boxes.emplace_back(face->bounding_box(), candidates.size());
            candidates.push_back({face, cell->minimum_vertex_distance(), pieces.of(cell)});
          }
    const auto tree = pack_rtree(boxes);
    std::vector<CrackFace<dim>> result;
    for (const Candidate &own : candidates)
      {
        const Point<dim> center = own.face->center();
        BoundingBox<dim> around(std::make_pair(center, center));
        around.extend((pieces.boxes.size() > 1 ? contact_width : crack_width) * own.shortest_edge);
        boxes.clear();
        tree.query(boost::geometry::index::intersects(around), std::back_inserter(boxes));
        CrackFace<dim> found{own.face, false, true};
        for (const auto &entry : boxes)
          if (const Candidate &other = candidates[entry.second]; &other != &own)
            {
              const double gap = distance_to_face(center, other.face) /
                                 std::min(own.shortest_edge, other.shortest_edge);
              found.parts_blocks |= other.piece != own.piece && gap < contact_width;
              found.is_only_near &= !(gap < crack_width);
            }
        if (found.parts_blocks || !found.is_only_near)
          result.push_back(found);
      }
    return result;
  }

  template std::vector<CrackFace<2>>
  crack_faces(const Triangulation<2> &);
  template std::vector<CrackFace<3>>
  crack_faces(const Triangulation<3> &);
} // namespace trunkfe::internal
