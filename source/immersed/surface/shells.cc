#include "immersed/surface/surface.h"

#include <boost/pending/disjoint_sets.hpp>

#include <map>
#include <set>
#include <stdexcept>

namespace trunkfe::internal
{
  namespace
  {
    /** A shell whose volume over its area is below this share of the surface's size is a doubled
     * sheet, whose volume is only round-off. */
    constexpr double flat_thickness = 1e-12;

    /** A shell with less than this share of the largest one's volume is debris from the export. */
    constexpr double speck_volume = 1e-11;

    /** Walls touch if they are within the first share of the largest coordinate, which is a few
     * times the round-off of a float. Far from the origin, the second share of the surface's size
     * caps that. */
    constexpr double touching_share = 1e-6, largest_touching_share = 1e-4;

    /** A wall may be thinner than the distance of touching, so a sample that fails is tried again
     * at this share of the surface's size. */
    constexpr double shallow_depth = 1e-8;

    using Sets = boost::disjoint_sets_with_storage<>;

    void
    turn_over(Surface::Triangle &triangle)
    {
      std::swap(triangle.vertices[1], triangle.vertices[2]);
    }

    /** Groups the triangles into patches, which are joined by edges that have just two triangles.
     * Each patch gets a number, and the orientation that most of its area has. Returns their count.
     */
    unsigned int
    orient_patches(Surface &surface)
    {
      // Element 2 t is the front of triangle t, and 2 t + 1 its back.
      const unsigned int n = surface.triangles.size();
      Sets sides(2 * std::size_t{n});
      surface.for_each_edge([&](const auto *first, const auto *last) {
        for (unsigned int side = 0; side < 2 && last - first == 2; ++side)
          sides.union_set(2 * first[0].triangle + side,
                          2 * first[1].triangle +
                            (first[0].is_upward == first[1].is_upward ? 1 - side : side));
      });
      std::vector<double> areas(2 * std::size_t{n});
      for (unsigned int t = 0; t < n; ++t)
        areas[sides.find_set(2 * t)] += area_vector(surface.corners(surface.triangles[t])).norm();
      std::map<unsigned int, unsigned int> numbers;
      for (unsigned int t = 0; t < n; ++t)
        {
          Surface::Triangle &triangle = surface.triangles[t];
          const unsigned int front = sides.find_set(2 * t), back = sides.find_set(2 * t + 1);
          if (front == back)
            throw std::invalid_argument("the surface has no inside and outside near " +
                                        surface.place(surface.vertices[triangle.vertices[0]]));
          if (std::pair(areas[back], back) > std::pair(areas[front], front))
            turn_over(triangle);
          triangle.shell = numbers.try_emplace(std::min(front, back), numbers.size()).first->second;
        }
      return numbers.size();
    }

    /** Patches that are closed only together become one shell. */
    void
    join_patches(Surface &surface, const unsigned int n_patches)
    {
      Sets shells(n_patches);
      surface.for_each_edge([&](const auto *first, const auto *last) {
        if (last - first == 2)
          return;
        std::map<unsigned int, int> excess;
        for (const auto *use = first; use != last; ++use)
          excess[surface.triangles[use->triangle].shell] += use->is_upward ? 1 : -1;
        int total = 0;
        std::optional<unsigned int> open;
        for (const auto &[patch, count] : excess)
          if (total += count; count != 0)
            shells.union_set(patch, *(open = open.value_or(patch)));
        if (total != 0)
          throw std::invalid_argument("several walls meet at " +
                                      surface.place(surface.vertices[first->edge.first]) +
                                      ", and their orientations do not tell where the solid is");
      });
      for (Surface::Triangle &triangle : surface.triangles)
        triangle.shell = shells.find_set(triangle.shell);
    }

    /** Turns each shell outward, drops flat ones and specks, and numbers the rest. Returns their
     * volumes.
     */
    std::vector<double>
    measure_shells(Surface &surface, const unsigned int n_patches)
    {
      std::vector<double> volumes(n_patches), areas(n_patches), kept;
      std::vector<std::optional<Position>> apexes(n_patches);
      for (const Surface::Triangle &triangle : surface.triangles)
        {
          const Polygon corners = surface.corners(triangle);
          const Position apex =
            *(apexes[triangle.shell] = apexes[triangle.shell].value_or(corners[0]));
          volumes[triangle.shell] += area_vector(corners).dot(corners[0] - apex) / 3;
          areas[triangle.shell] += area_vector(corners).norm();
        }
      double largest = 0;
      for (const double volume : volumes)
        largest = std::max(largest, std::abs(volume));
      std::map<unsigned int, unsigned int> numbers;
      for (Surface::Triangle triangle : std::exchange(surface.triangles, {}))
        if (const double volume = volumes[triangle.shell];
            std::abs(volume) >
            std::max(flat_thickness * areas[triangle.shell] * surface.size, speck_volume * largest))
          {
            if (volume < 0)
              turn_over(triangle);
            const auto [entry, is_new] = numbers.try_emplace(triangle.shell, numbers.size());
            if (is_new)
              kept.push_back(std::abs(volume));
            triangle.shell = entry->second;
            surface.triangles.push_back(triangle);
          }
      return kept;
    }

    /** Whether the segment passes through the facet, and not within `margin` of either's ends. */
    bool
    pierces(const Position &a, const Position &b, const Facet &facet, const double margin)
    {
      const double at_a = facet.normal.dot(a - facet.corners[0]),
                   at_b = facet.normal.dot(b - facet.corners[0]);
      if (!(std::min(at_a, at_b) < -margin && std::max(at_a, at_b) > margin))
        return false;
      const Position hit = a + at_a / (at_a - at_b) * (b - a);
      const double slack = margin * (b - a).norm() / std::abs(at_a - at_b);
      for (unsigned int k = 0; k < 3; ++k)
        if (const Position side = facet.corners[(k + 1) % 3] - facet.corners[k];
            side.cross(hit - facet.corners[k]).dot(facet.normal) <= slack * side.norm())
          return false;
      return true;
    }

    /** The distance below which two walls count as touching. */
    double
    gap_of(const Surface &surface)
    {
      return std::min(touching_share * std::max(surface.reach, surface.size),
                      largest_touching_share * surface.size);
    }

    /** Where a shell passes through itself, it would count the solid twice or take it away. Exports
     * often do so in a few tiny triangles, so only a share of the area is refused. */
    void
    check_crossings(const Surface &surface, const BoxTree &tree)
    {
      constexpr unsigned int n_samples = 2000, n_allowed = 4;
      double area = 0, passed = 0;
      for (const Surface::Triangle &triangle : surface.triangles)
        area += area_vector(surface.corners(triangle)).norm();
      unsigned int sample = 0, n_wrong = 0;
      for (const Surface::Triangle &triangle : surface.triangles)
        for (passed += area_vector(surface.corners(triangle)).norm();
             (sample + 0.5) * area < passed * n_samples; ++sample)
          {
            // These two irrational steps, the inverse plastic number and its square, spread the
            // samples evenly over a triangle.
            const double s = std::sqrt(std::fmod(0.5 + 0.7548776662 * sample, 1.)),
                         t = std::fmod(0.5 + 0.5698402910 * sample, 1.);
            const Facet facet = surface.facet(triangle);
            const Position x = (1 - s) * facet.corners[0] + s * (1 - t) * facet.corners[1] +
                               s * t * facet.corners[2];
            const auto is_once_inside = [&](const double depth) {
              double winding = 0;
              surface.wind(tree, x - depth * facet.normal,
                           [&](const unsigned int shell, const double share) {
                             winding += shell == triangle.shell ? share : 0;
                           });
              return std::abs(winding - 1) < 0.5;
            };
            if (!is_once_inside(gap_of(surface)) && !is_once_inside(shallow_depth * surface.size) &&
                ++n_wrong > n_allowed)
              throw std::invalid_argument("the surface passes through itself near " +
                                          surface.place(x));
          }
    }

    /** Returns for each shell those that enclose it, and joins in `touching` the shells that touch.
     */
    std::vector<std::set<unsigned int>>
    nest(const Surface &surface, const BoxTree &tree, const unsigned int n_shells, Sets &touching)
    {
      const double gap = gap_of(surface);
      std::vector<std::set<unsigned int>> enclosing(n_shells);
      std::vector<bool> is_known(n_shells);
      for (std::size_t t = 0; t < surface.triangles.size() && n_shells > 1; ++t)
        {
          const Facet facet = surface.facet(surface.triangles[t]);
          const unsigned int own = facet.piece;
          const Position center = 1. / 3 * (facet.corners[0] + facet.corners[1] + facet.corners[2]);
          const auto refuse = [&] {
            throw std::invalid_argument("two of the surface's closed shells overlap near " +
                                        surface.place(center) + "; unite them first");
          };
          const CellBox bounds = bounds_of(facet.corners);
          bool has_company = false;
          for (const unsigned int k : tree.find(bounds.widened(2 * gap)))
            if (const Surface::Triangle &other = surface.triangles[k]; other.shell != own)
              for (unsigned int i = 0; i < 3; ++i)
                if (has_company = true; pierces(facet.corners[i], facet.corners[(i + 1) % 3],
                                                surface.facet(other), gap))
                  refuse();
          if ((is_known[own] && !has_company) ||
              area_vector(facet.corners).norm() < 20 * gap * bounds.sides().norm())
            continue;

          const auto around = [&](const double offset) {
            std::map<unsigned int, double> windings;
            surface.wind(
              tree, center + offset * facet.normal,
              [&](const unsigned int shell, const double share) { windings[shell] += share; });
            std::set<unsigned int> shells;
            for (const auto &[shell, winding] : windings)
              if (shell != own && winding > 0.5)
                shells.insert(shell);
            return shells;
          };
          const std::set<unsigned int> within = around(-gap);
          if (is_known[own] && within != enclosing[own])
            refuse();
          is_known[own] = true;
          enclosing[own] = within;
          for (const unsigned int other : around(gap))
            if (within.count(other) == 0)
              touching.union_set(own, other);
        }
      return enclosing;
    }
  } // namespace

  Shells
  orient_shells(Surface &surface, std::optional<BoxTree> &tree)
  {
    const unsigned int n_patches = orient_patches(surface);
    join_patches(surface, n_patches);
    const std::vector<double> volumes = measure_shells(surface, n_patches);
    tree.emplace(surface.make_tree());
    check_crossings(surface, *tree);
    Sets joined(volumes.size());
    const auto enclosing = nest(surface, *tree, volumes.size(), joined);

    Shells shells;
    for (unsigned int s = 0; s < volumes.size(); ++s)
      {
        const bool is_cavity = enclosing[s].size() % 2 == 1;
        shells.volume += is_cavity ? -volumes[s] : volumes[s];
        for (const unsigned int outer : enclosing[s])
          if (enclosing[outer].count(s) > 0)
            throw std::invalid_argument("two of the surface's closed shells overlap wholly");
          else if (is_cavity && enclosing[outer].size() + 1 == enclosing[s].size())
            joined.union_set(s, outer);
      }
    if (!(shells.volume > 0))
      throw std::invalid_argument("the surface encloses no volume");

    std::map<unsigned int, unsigned int> numbers;
    for (unsigned int s = 0; s < volumes.size(); ++s)
      shells.piece_of.push_back(
        numbers.try_emplace(joined.find_set(s), numbers.size()).first->second);
    shells.pieces.assign(numbers.size(), CellBox::empty());
    for (Surface::Triangle &triangle : surface.triangles)
      {
        if (enclosing[triangle.shell].size() % 2 == 1)
          turn_over(triangle);
        for (const Position &x : surface.corners(triangle))
          shells.pieces[shells.piece_of[triangle.shell]].include(x);
      }
    return shells;
  }
} // namespace trunkfe::internal
