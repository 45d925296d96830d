#include "immersed/surface/facet_rules.h"

#include <map>
#include <optional>
#include <set>

namespace trunkfe::internal
{
  void
  add_facet_points(const Facet &facet,
                   const Position &measure,
                   const unsigned int n_along,
                   const unsigned int n_across,
                   std::vector<RulePoint> &points)
  {
    const LineRule &along = kept_gauss_rule(n_along), &across = kept_gauss_rule(n_across);
    const auto add = [&](const Position &apex, const Position &a, const Position &b,
                         const double twice) {
      for (unsigned int i = 0; i < n_along && twice != 0; ++i)
        {
          const double s = along.points[i], weight = twice * s * along.weights[i];
          const Position start = apex + s * (a - apex), line = s * (b - a);
          for (unsigned int j = 0; j < n_across; ++j)
            points.push_back({start + across.points[j] * line, weight * across.weights[j],
                              facet.normal, facet.id, facet.piece});
        }
    };
    for (std::size_t k = 2; k < facet.corners.size(); ++k)
      {
        // Each triangle is split at its middle corner into two with a side across the direction.
        std::array<Position, 3> x = {{facet.corners[0], facet.corners[k - 1], facet.corners[k]}};
        const double twice = (x[1] - x[0]).cross(x[2] - x[0]).dot(measure);
        std::sort(x.begin(), x.end());
        const double share = x[2][0] > x[0][0] ? (x[1][0] - x[0][0]) / (x[2][0] - x[0][0]) : 1;
        Position opposite = x[0] + share * (x[2] - x[0]);
        opposite[0] = x[1][0];
        add(x[0], x[1], opposite, share * twice);
        add(x[2], x[1], opposite, (1 - share) * twice);
      }
  }

  namespace
  {
    /** A rule is split at no more than this many corners in each direction, which bounds its number
     * of points. */
    constexpr std::size_t most_kinks = 12;

    /** Angles in radians. A corner below the first is round-off in a plane. Where there are too
     * many corners for all, only those above the second count. */
    constexpr double flat_kink = 1e-9, sharp_kink = 0.2;

    /** From the moments of P_i along an axis to those of its integral from 0, which is
     * (P_{i+1} - P_{i-1}) / (4 i + 2) with P_{-1} = -P_0. The last of the n become zero. */
    Moments
    integrated(const Moments &moments, const unsigned int n, const unsigned int axis)
    {
      Moments result(power(n, 3));
      const unsigned int step = power(n, axis);
      for (unsigned int k = 0; k < moments.size(); ++k)
        if (const unsigned int i = k / step % n; i + 1 < n)
          result[k] =
            (moments[k + step] - (i == 0 ? -moments[k] : moments[k - step])) / (4 * i + 2);
      return result;
    }

    /** Gauss points with the weights dz on those sides of the facets that no other cancels. */
    std::vector<RulePoint>
    outline_points(const std::vector<Facet> &facets, const unsigned int n)
    {
      std::map<std::pair<Position, Position>, int> sides;
      for (const Facet &facet : facets)
        for (std::size_t i = 0; i < facet.corners.size(); ++i)
          if (const Position &a = facet.corners[i],
              &b = facet.corners[(i + 1) % facet.corners.size()];
              a[2] != b[2] && (a[1] != 0 || b[1] != 0))
            sides[std::minmax(a, b)] += a < b ? 1 : -1;
      const LineRule &rule = kept_gauss_rule(n);
      std::vector<RulePoint> points;
      for (const auto &[side, count] : sides)
        for (unsigned int q = 0; q < n && count != 0; ++q)
          points.push_back({side.first + rule.points[q] * (side.second - side.first),
                            count * rule.weights[q] * (side.second[2] - side.first[2])});
      return points;
    }
  } // namespace

  Moments
  solid_moments(const std::vector<Facet> &facets,
                const std::vector<Facet> &lid,
                const unsigned int degree)
  {
    const unsigned int n = 2 * degree + 2;
    MomentSums on_facets(3, n, 1), on_outline(3, n, 1);
    std::vector<RulePoint> points;
    for (const Facet &facet : facets)
      {
        points.clear();
        add_facet_points(facet, {{1, 0, 0}}, degree + 4, degree + 2, points);
        on_facets.add(points);
      }

    // The lid is flat, so the same theorem takes its integrals to its outline.
    on_outline.add(outline_points(lid, degree + 2));
    Moments surface = integrated(on_outline.of(0), n, 1);
    const Moments rest = on_facets.of(0);
    std::transform(rest.begin(), rest.end(), surface.begin(), surface.begin(), std::plus<>());
    return truncated(integrated(surface, n, 0), 3, n - 1);
  }

  namespace
  {
    /** The corners at which a slice's integral has a kink, so that Gauss rules must be split there.
     * Each corner sums a vector over the facets that meet at it, which tells how sharp it is.
     */
    class Kinks
    {
    public:
      void
      add(const Position &x, const Position &vector)
      {
        auto &[place, sum] =
          sums[{{std::lround(lattice_steps * x[0]), std::lround(lattice_steps * x[1]),
                 std::lround(lattice_steps * x[2])}}];
        place = x;
        sum = sum + vector;
      }

      /** The ends of the intervals along `axis`, from 0 to 1. */
      template <typename Sharpness>
      std::vector<double>
      ends(const unsigned int axis, const Sharpness &sharpness_of) const
      {
        std::map<long, std::pair<double, double>> by_level;
        for (const auto &[key, entry] : sums)
          if (key[axis] > 0 && key[axis] < lattice_steps)
            by_level[key[axis]] =
              std::max(by_level[key[axis]], {sharpness_of(entry.second.norm()), entry.first[axis]});
        std::vector<std::pair<double, double>> sorted;
        sorted.reserve(by_level.size());
        for (const auto &entry : by_level)
          sorted.push_back(entry.second);
        std::sort(sorted.rbegin(), sorted.rend());
        std::vector<double> result = {0, 1};
        for (std::size_t k = 0; k < std::min<std::size_t>(sorted.size(), most_kinks); ++k)
          if (k < 2 || sorted[k].first > (sorted.size() <= most_kinks ? flat_kink : sharp_kink))
            result.push_back(sorted[k].second);
        std::sort(result.begin(), result.end());
        return result;
      }

    private:
      std::map<std::array<long, 3>, std::pair<Position, Position>> sums;
    };

    template <typename Visit>
    void
    for_each_gauss_point(const std::vector<double> &ends, const unsigned int n, const Visit &visit)
    {
      const LineRule &rule = kept_gauss_rule(n);
      for (std::size_t k = 1; k < ends.size(); ++k)
        for (unsigned int q = 0; q < n; ++q)
          visit(ends[k - 1] + rule.points[q] * (ends[k] - ends[k - 1]),
                rule.weights[q] * (ends[k] - ends[k - 1]));
    }

    /** Where a side from a to b passes `level`, the same from either end. */
    std::optional<Position>
    passage(Position a, Position b, const unsigned int axis, const double level)
    {
      if (a[axis] > b[axis])
        std::swap(a, b);
      if (!(a[axis] <= level && level < b[axis]))
        return std::nullopt;
      return a + (level - a[axis]) / (b[axis] - a[axis]) * (b - a);
    }

    /** Adds the points of the plane at x. */
    void
    add_slice(const std::vector<Facet> &facets,
              const unsigned int degree,
              const double x,
              const double weight,
              const std::function<bool(const Position &)> &contains,
              std::vector<RulePoint> &points)
    {
      std::vector<Facet> segments;
      std::set<double> levels;
      Kinks kinks;
      for (const Facet &facet : facets)
        {
          Polygon ends;
          for (std::size_t i = 0, n = facet.corners.size(); i < n; ++i)
            if (const auto end = passage(facet.corners[i], facet.corners[(i + 1) % n], 0, x))
              ends.push_back(*end);
          if (ends.size() < 2 || ends[0] == ends.back())
            continue;
          const Position direction = (ends.back() - ends[0]).unit();
          kinks.add(ends[0], direction);
          kinks.add(ends.back(), -1 * direction);
          levels.insert({ends[0][1], ends.back()[1]});
          segments.push_back({{ends[0], ends.back()}, facet.normal});
        }

      std::map<double, bool> known;
      std::vector<std::pair<double, bool>> crossings;
      const auto add_line = [&](const double y, const double share) {
        crossings.clear();
        for (const Facet &segment : segments)
          if (const auto at = passage(segment.corners[0], segment.corners[1], 1, y))
            crossings.emplace_back((*at)[2], segment.normal[2] > 0);
        std::sort(crossings.begin(), crossings.end());
        if (crossings.empty())
          {
            const auto next = levels.upper_bound(y);
            const auto [entry, is_new] = known.try_emplace(next != levels.end() ? *next : HUGE_VAL);
            if (is_new)
              entry->second = contains({{x, y, 0.5}});
            crossings.emplace_back(1, entry->second);
          }
        else if (!crossings.back().second)
          crossings.emplace_back(1, true);

        // The solid lies below a facet that faces up.
        double from = 0;
        for (const auto &[to, faces_up] : crossings)
          {
            if (faces_up && to > from)
              for_each_gauss_point({from, to}, degree + 1, [&](const double z, const double last) {
                points.push_back({{{x, y, z}}, weight * share * last});
              });
            from = to;
          }
      };
      for_each_gauss_point(kinks.ends(1, [](const double sum) { return sum; }), degree + 2,
                           add_line);
    }
  } // namespace

  std::vector<RulePoint>
  sliced_points(const std::vector<Facet> &facets,
                const unsigned int degree,
                const std::function<bool(const Position &)> &contains)
  {
    // The angles times the normals add up to 2 pi on a smooth surface, and to pi on a cell's face.
    Kinks kinks;
    for (const Facet &facet : facets)
      for (std::size_t i = 0, n = facet.corners.size(); i < n; ++i)
        {
          const Position a = facet.corners[(i + 1) % n] - facet.corners[i],
                         b = facet.corners[(i + n - 1) % n] - facet.corners[i];
          kinks.add(facet.corners[i], std::atan2(a.cross(b).norm(), a.dot(b)) * facet.normal);
        }
    const auto sharpness = [pi = std::acos(-1.)](const double sum) {
      return std::min(std::abs(sum - pi), std::abs(sum - 2 * pi));
    };
    std::vector<RulePoint> points;
    for_each_gauss_point(kinks.ends(0, sharpness), degree + 4,
                         [&](const double x, const double weight) {
                           add_slice(facets, degree, x, weight, contains, points);
                         });
    return points;
  }
} // namespace trunkfe::internal
