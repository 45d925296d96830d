#pragma once

// Which keywords concern the mesh, and their parameters.

#include "io/read/formats/abaqus/deck.h"

#include <set>

namespace trunkfe::internal::abaqus
{
  enum class Keyword
  {
    unrelated,
    node,
    element,
    node_set,
    element_set,
    surface,
    part,
    instance,
    end_of_scope,
    system
  };

  /** Under their full names. */
  using Parameters = std::map<std::string_view, std::string>;

  /** Throws if the card changes the mesh in a way that TrunkFE does not follow. What it ignores but
   * might matter goes to `doubts`. */
  std::pair<Keyword, Parameters>
  recognize(const Deck &deck, const Card &card, std::set<std::string> &doubts);

  /** Whether a keyword that is passed over says nothing about the problem, as titles and requests
   * for output do. */
  bool
  is_harmless(const Card &card);

  /** A keyword that is passed over must not take cells with it. `width` is the count of numbers for
   * each element of the card before, if that had any. */
  void
  check_unrelated(Deck &deck, const Card &card, std::size_t width);
} // namespace trunkfe::internal::abaqus
