#include "immersed/surface/polyhedron.h"

#include "immersed/surface/facet_rules.h"

#include <limits>

namespace trunkfe::internal
{
  namespace
  {
    /** A corner this near to a plane, on the reference cell, lies in it but for round-off. */
    constexpr double in_plane_height = 1e-12;

    /** A clipped facet with less area than this, on the reference cell, is round-off and is not
     * drawn. */
    constexpr double drawn_area = 1e-14;

    /** The outermost cells reach this share of their size beyond the grid, to take in what
     * round-off in the file has left there. */
    constexpr double outer_margin = 1e-3;

    /** Draws the solid within `convex` by splitting it along the facets' planes. A facet that
     * keeps within `slack` of such a plane counts as lying in it. */
    void
    draw_pieces(const Convex &convex,
                const std::vector<Facet> &facets,
                const double slack,
                Sketch &sketch)
    {
      const Facet &largest =
        *std::max_element(facets.begin(), facets.end(), [](const Facet &a, const Facet &b) {
          return area_vector(a.corners).norm() < area_vector(b.corners).norm();
        });
      for (const double side : {1, -1})
        {
          const Divider plane{[&](const Position &x) {
            const double height = side * largest.normal.dot(x - largest.corners[0]);
            return std::abs(height) < in_plane_height ? 0 : height;
          }};
          Polygon cap, unused;
          const Convex half = divide(convex, plane, cap);
          std::vector<Facet> rest;
          for (const Facet &facet : facets)
            if (const double margin = facet.normal.dot(largest.normal) > 0.8 ? slack : 0;
                &facet != &largest &&
                std::any_of(facet.corners.begin(), facet.corners.end(),
                            [&](const Position &x) { return plane.value(x) < -margin; }))
              rest.push_back({divide(facet.corners, plane, unused), facet.normal});
          if (half.size() >= 4 && !rest.empty())
            draw_pieces(half, rest, slack, sketch);
          else if (half.size() >= 4 && side > 0)
            sketch.add_solid(half);
        }
    }

    class PolyhedronPart : public ShapePart
    {
    public:
      PolyhedronPart(const Geometry &geometry, const unsigned int degree, std::vector<Facet> facets)
        : geometry(geometry)
        , degree(degree)
        , facets(std::move(facets))
      {
      }

      std::vector<RulePoint>
      inner_points() const override
      {
        std::vector<RulePoint> points =
          sliced_points(with_reference_normals(), degree,
                        [this](const Position &x) { return geometry.contains(box.to_real(x)); });
        double sum = 0;
        for (const RulePoint &point : points)
          sum += point.weight;
        const double scale = std::abs(sum - fraction()) < 0.1 * sum ? fraction() / sum : 1;
        for (RulePoint &point : points)
          point.weight *= scale * box.volume();
        if (points.empty())
          points.push_back({facets[0].corners[0], 0});
        return points;
      }

      std::vector<RulePoint>
      boundary_points(const std::set<unsigned int> &wanted) const override
      {
        const Position h = box.sides();
        std::vector<RulePoint> points;
        for (const Facet &facet : facets)
          if (wanted.count(facet.id) > 0)
            {
              // The polynomials vary little over a small facet, so it needs fewer points.
              const Position sides = bounds_of(facet.corners).sides(), &n = facet.normal;
              const auto enough = static_cast<unsigned int>(
                std::ceil((degree + 3) * std::sqrt(std::max({sides[0], sides[1], sides[2]}))));
              add_facet_points(
                facet, {{n[0] * h[1] * h[2], n[1] * h[0] * h[2], n[2] * h[0] * h[1]}},
                std::clamp(enough + 1, 3U, degree + 4), std::clamp(enough, 2U, degree + 2), points);
            }
        return points;
      }

      void
      draw_solid(const unsigned int n, Sketch &sketch) const override
      {
        for_each_sub_box(n, [&](const CellBox &sub, const std::vector<Facet> &within) {
          if (!within.empty())
            draw_pieces(faces_of(sub, 3), within, 0.02 / n, sketch);
          else if (geometry.contains(box.to_real(0.5 * (sub.low + sub.high))))
            sketch.add_box(sub);
        });
      }

      void
      draw_boundary(const unsigned int n, Sketch &sketch) const override
      {
        for_each_sub_box(n, [&](const CellBox &, const std::vector<Facet> &within) {
          for (const Facet &facet : within)
            sketch.add_surface(facet.corners, facet.id);
        });
      }

    private:
      std::vector<Facet>
      with_reference_normals() const
      {
        std::vector<Facet> result = facets;
        const Position h = box.sides().unit();
        for (Facet &facet : result)
          facet.normal =
            Position{{facet.normal[0] * h[0], facet.normal[1] * h[1], facet.normal[2] * h[2]}}
              .unit();
        return result;
      }

      template <typename Visit>
      void
      for_each_sub_box(const unsigned int n, const Visit &visit) const
      {
        const std::vector<Facet> all = with_reference_normals();
        CellBox whole = unit_cell;
        whole.include(extent.low);
        whole.include(extent.high);
        std::vector<CellBox> bounds;
        bounds.reserve(all.size());
        for (const Facet &facet : all)
          bounds.push_back(bounds_of(facet.corners));
        for (unsigned int number = 0; number < n * n * n; ++number)
          {
            const CellBox sub = sub_box(whole, 3, n, number);
            std::vector<Facet> within;
            for (std::size_t k = 0; k < all.size(); ++k)
              if (bounds[k].distance(sub) == 0 &&
                  !(within.emplace_back(all[k]).clip(sub) &&
                    area_vector(within.back().corners).norm() > drawn_area))
                within.pop_back();
            visit(sub, within);
          }
      }

      const Geometry &geometry;
      unsigned int degree;

      /** The facets within the cell, with their corners on the reference cell. */
      std::vector<Facet> facets;
    };

    class Polyhedron : public Geometry
    {
    public:
      explicit Polyhedron(const TriangleSoup &soup)
        : surface(close_surface(soup))
        , shells(orient_shells(surface, tree))
      {
        n_ids = soup.names.size();
        for (unsigned int group = 0; group < n_ids; ++group)
          if (!soup.names[group].empty())
            names.emplace(soup.names[group], group);
        for (unsigned int group = 0; group < n_ids; ++group)
          if (names.count(std::to_string(group)) == 0)
            names.emplace(std::to_string(group), group);
        for (const CellBox &piece : shells.pieces)
          pieces.push_back({piece.low + surface.origin, piece.high + surface.origin});
        volume = shells.volume;
      }

      bool
      contains(const Position &x) const override
      {
        double winding = 0;
        surface.wind(*tree, x - surface.origin,
                     [&](unsigned int, const double share) { winding += share; });
        return winding > 0.5;
      }

      std::optional<double>
      distance_to_wall(const Position &x,
                       const Position &direction,
                       const double reach) const override
      {
        const Position start = x - surface.origin;
        CellBox swept{start, start};
        swept.include(start + reach * direction);
        std::optional<double> least;
        for (const unsigned int t : tree->find(swept))
          {
            // The ray passes through a triangle if it passes all three edges on the same side.
            const Polygon c = surface.corners(surface.triangles[t]);
            Position hands;
            for (unsigned int k = 0; k < 3; ++k)
              hands[k] = direction.dot((c[k] - start).cross(c[(k + 1) % 3] - start));
            const auto [low, high] = std::minmax({hands[0], hands[1], hands[2]});
            if ((low < 0) == (high > 0))
              continue;
            const Position normal = (c[1] - c[0]).cross(c[2] - c[0]);
            const double distance = normal.dot(c[0] - start) / normal.dot(direction);
            if (distance > 0 && distance <= least.value_or(reach))
              least = distance;
          }
        return least;
      }

      std::unique_ptr<ShapePart>
      cut(const Request &request) const override
      {
        const CellBox box{request.box.low - surface.origin, request.box.high - surface.origin};
        CellBox reach = box;
        for (unsigned int d = 0; d < 3; ++d)
          {
            reach.low[d] -= request.is_outer[2 * d] ? outer_margin * box.sides()[d] : 0;
            reach.high[d] += request.is_outer[2 * d + 1] ? outer_margin * box.sides()[d] : 0;
          }
        std::vector<Facet> facets = facets_in(reach, box, request.label);
        double area = 0;
        for (const Facet &facet : facets)
          area += area_vector(facet.corners).norm();
        if (area < least_area)
          return nullptr;

        CellBox beyond = reach;
        beyond.low[0] = reach.high[0];
        beyond.high[0] = std::max(reach.high[0], surface.size) + surface.size;
        std::vector<Facet> lid = facets_in(beyond, box, nullptr);
        for (Facet &facet : lid)
          for (Position &x : facet.corners)
            x[0] = box.to_reference(reach.high)[0];

        auto part = std::make_unique<PolyhedronPart>(*this, request.degree, facets);
        part->box = request.box;
        part->moments = solid_moments(facets, lid, request.degree);
        for (double &moment : part->moments)
          moment *= request.box.volume();
        for (const Facet &facet : facets)
          {
            part->ids.insert(facet.id);
            for (const Position &x : facet.corners)
              part->extent.include(x);
          }
        return part;
      }

    private:
      /** The facets within `region`, on the reference cell of `box`. */
      std::vector<Facet>
      facets_in(const CellBox &region, const CellBox &box, const Labeler *label) const
      {
        // A face that is meant to lie on a plane of the grid misses it by the plane's round-off.
        const double noise = 4 * std::numeric_limits<double>::epsilon() * surface.reach;
        std::vector<Facet> facets;
        for (const unsigned int t : tree->find(region.widened(noise)))
          {
            Facet facet = surface.facet(surface.triangles[t]);
            const Position center =
              1. / 3 * (facet.corners[0] + facet.corners[1] + facet.corners[2]);
            for (Position &x : facet.corners)
              for (unsigned int d = 0; d < 3; ++d)
                for (const double level : {region.low[d], region.high[d]})
                  x[d] = std::abs(x[d] - level) <= noise ? level : x[d];
            if (facet.normal == Position{} || !facet.clip(region))
              continue;
            for (Position &x : facet.corners)
              x = box.to_reference(x);
            if (label != nullptr)
              facet.id = (*label)(facet.id, center + surface.origin);
            facet.piece = shells.piece_of[facet.piece];
            facets.push_back(std::move(facet));
          }
        return facets;
      }

      Surface surface;
      std::optional<BoxTree> tree;
      Shells shells;
    };
  } // namespace

  std::shared_ptr<const Geometry>
  make_polyhedron(const TriangleSoup &soup)
  {
    return std::make_shared<Polyhedron>(soup);
  }
} // namespace trunkfe::internal
