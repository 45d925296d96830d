#include "immersed/level_set.h"

#include "immersed/level_set_cutter.h"

#include <sstream>

namespace trunkfe::internal
{
  namespace
  {
    /** A search along a ray starts with steps of this share of its reach, and doubles them. Short
     * steps find a thin wall behind a thin gap. */
    constexpr double first_ray_step = 1e-4;

    /** The share of its range on a cell by which a level set is raised. That is far above its
     * round-off, and moves the wall by too little to matter. */
    constexpr double least_offset = 1e-10;

    template <int dim>
    class LevelSetPart : public ShapePart
    {
    public:
      /** `given` is the level set in the coordinates of the reference cell. */
      LevelSetPart(LevelFunction given, const Geometry::Request &request)
        : function(std::move(given))
        , request(request)
      {
        box = request.box;
        LevelSetCutter<dim> cutter(function, n_points());
        is_rough = cutter.is_rough;
        double area = 0;
        for (const RulePoint &point : cutter.surface)
          area += point.weight;
        if (area >= least_area)
          add_boundary(cutter.surface, 0);
        for (unsigned int f = 0; f < 2 * dim; ++f)
          if (request.is_outer[f])
            add_boundary(face_points(function, f, n_points()), 1 + f);
        if (boundary.empty())
          return;

        cutter.fill_whole_boxes();
        inner = std::move(cutter.inner);
        if (inner.empty())
          inner.push_back({boundary[0].x, 0});
        inner.shrink_to_fit();
        for (RulePoint &point : inner)
          point.weight *= box.volume();
        MomentSums sums(dim, 2 * request.degree + 1, 1);
        sums.add(inner);
        moments = sums.of(0);
      }

      /** A rule for the solid part of face f of the reference cell. */
      static std::vector<RulePoint>
      face_points(const LevelFunction &function, const unsigned int f, const unsigned int n)
      {
        const auto on_face = [f](const Position &x) {
          Position result{};
          for (unsigned int k = 0; k < dim; ++k)
            result[(f / 2 + k) % dim] = k == 0 ? f % 2 : x[k - 1];
          return result;
        };
        LevelSetCutter<dim - 1> cutter([&](const Position &x) { return function(on_face(x)); }, n);
        cutter.fill_whole_boxes();
        double area = 0;
        for (RulePoint &point : cutter.inner)
          {
            point.x = on_face(point.x);
            point.normal[f / 2] = f % 2 == 1 ? 1 : -1;
            area += point.weight;
          }
        cutter.inner.resize(area < least_area ? 0 : cutter.inner.size());
        return std::move(cutter.inner);
      }

      std::vector<RulePoint>
      inner_points() const override
      {
        return inner;
      }

      std::vector<RulePoint>
      boundary_points(const std::set<unsigned int> &wanted) const override
      {
        std::vector<RulePoint> points;
        std::copy_if(boundary.begin(), boundary.end(), std::back_inserter(points),
                     [&](const RulePoint &point) { return wanted.count(point.id) > 0; });
        return points;
      }

      void
      draw_solid(const unsigned int n, Sketch &sketch) const override
      {
        Polygon cap;
        for (unsigned int number = 0; number < power(n, dim); ++number)
          {
            const CellBox sub = sub_box(unit_cell, dim, n, number);
            const Convex solid = divide(faces_of(sub, dim), divider(), cap);
            cap.empty() && !solid.empty() ? sketch.add_box(sub) : sketch.add_solid(solid);
          }
      }

      void
      draw_boundary(const unsigned int n, Sketch &sketch) const override
      {
        const auto add = [&](const Polygon &polygon, const unsigned int id) {
          if (polygon.size() >= dim && (dim == 3 || polygon.size() == 2))
            {
              const CellBox bounds = bounds_of(polygon);
              sketch.add_surface(
                polygon, (*request.label)(id, box.to_real(0.5 * (bounds.low + bounds.high))));
            }
        };
        Polygon cap;
        for (unsigned int number = 0; number < power(n, dim); ++number)
          {
            const Convex solid =
              divide(faces_of(sub_box(unit_cell, dim, n, number), dim), divider(), cap);
            add(cap, 0);
            for (unsigned int f = 0; f < 2 * dim; ++f)
              for (const Polygon &face : solid)
                {
                  Polygon part;
                  std::copy_if(face.begin(), face.end(), std::back_inserter(part),
                               [f](const Position &x) { return x[f / 2] == f % 2; });
                  if (request.is_outer[f] && (dim == 2 || part.size() == face.size()))
                    add(part, 1 + f);
                }
          }
      }

    private:
      unsigned int
      n_points() const
      {
        return request.degree + (dim == 2 ? 5 : 3);
      }

      Divider
      divider() const
      {
        return {function,
                [this](const Position &a, const double at_a, const Position &b, const double at_b) {
                  return zero_between(function, a, at_a, b, at_b);
                }};
      }

      /** Takes points from the reference cell's areas and normals to the real ones. */
      void
      add_boundary(const std::vector<RulePoint> &points, const unsigned int id)
      {
        for (RulePoint point : points)
          {
            for (unsigned int d = 0; d < dim; ++d)
              point.normal[d] /= box.sides()[d];
            point.weight *= box.volume() * point.normal.norm();
            point.normal = point.normal.unit();
            ids.insert(point.id = (*request.label)(id, box.to_real(point.x)));
            extent.include(point.x);
            boundary.push_back(point);
          }
      }

      LevelFunction function;
      Geometry::Request request;
      std::vector<RulePoint> inner, boundary;
    };

    template <int dim>
    class LevelSet : public Geometry
    {
    public:
      explicit LevelSet(LevelFunction given)
        : function(std::move(given))
      {
        for (const char *name : {"surface", "left", "right", "bottom", "top", "back", "front"})
          if (n_ids <= 2 * dim)
            names.emplace(name, n_ids++);
      }

      bool
      contains(const Position &x) const override
      {
        return at(x) < 0;
      }

      std::unique_ptr<ShapePart>
      cut(const Request &request) const override
      {
        auto part = std::make_unique<LevelSetPart<dim>>(on(request.box), request);
        return part->ids.empty() ? nullptr : std::move(part);
      }

      std::optional<double>
      distance_to_wall(const Position &x,
                       const Position &direction,
                       const double reach) const override
      {
        double done = 0, value = at(x);
        while (done < reach)
          {
            const double next =
              std::min(reach, done + std::clamp(done, first_ray_step * reach, reach / 32));
            const double at_next = at(x + next * direction);
            if ((value < 0) != (at_next < 0))
              return (zero_between([this](const Position &y) { return at(y); },
                                   x + done * direction, value, x + next * direction, at_next) -
                      x)
                .norm();
            done = next;
            value = at_next;
          }
        return std::nullopt;
      }

      bool
      passes(const CellBox &box, const unsigned int axis) const override
      {
        return Geometry::passes(box, axis) ||
               !LevelSetPart<dim>::face_points(on(box), 2 * axis + 1, 3).empty();
      }

    private:
      double
      at(const Position &x) const
      {
        const double value = function(x);
        if (!std::isfinite(value))
          {
            std::ostringstream text;
            text << "The level set is not finite at (" << to_point<dim>(x) << ").";
            AssertThrow(false, dealii::ExcMessage(text.str()));
          }
        return value;
      }

      /** The function on a reference cell. It is raised by a tiny offset, so that a wall that lies
       * on a face of the cell belongs to the cell on its solid side, whatever the round-off. */
      LevelFunction
      on(const CellBox &box) const
      {
        double least = HUGE_VAL, greatest = -HUGE_VAL, noise = least_offset;
        for (unsigned int k = 0; k < power(3, dim); ++k)
          {
            const Indices<3> i = unflatten<3>(k, 3);
            const double value = at(box.to_real({{i[0] / 2., i[1] / 2., i[2] / 2.}}));
            least = std::min(least, value);
            greatest = std::max(greatest, value);
          }
        for (unsigned int d = 0; d < dim; ++d)
          noise = std::max(noise, coordinate_round_off * std::abs(box.low[d]) / box.sides()[d]);
        return [this, box, offset = noise * (greatest - least)](const Position &x) {
          return at(box.to_real(x)) + offset;
        };
      }

      LevelFunction function;
    };
  } // namespace

  template <int dim>
  std::shared_ptr<const Geometry>
  make_level_set(std::function<double(const Position &)> function)
  {
    return std::make_shared<LevelSet<dim>>(std::move(function));
  }

  template std::shared_ptr<const Geometry> make_level_set<2>(LevelFunction);
  template std::shared_ptr<const Geometry> make_level_set<3>(LevelFunction);
} // namespace trunkfe::internal
