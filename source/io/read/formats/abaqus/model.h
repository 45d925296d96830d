#pragma once

// What a deck defines, before its instances are placed and its names resolved.

#include "io/read/formats/abaqus/deck.h"
#include "io/read/formats/abaqus/element_types.h"
#include "io/read/formats/raw_mesh.h"

#include <memory>

namespace trunkfe::internal::abaqus
{
  /** Numbers of nodes or elements, in an instance or, with instance 0, in the set's own scope. */
  struct Range
  {
    std::uint32_t first, last, step, instance;
  };

  enum Kind : unsigned int
  {
    of_elements,
    of_nodes
  };

  struct Set
  {
    std::string name;
    bool is_internal = false, is_declared = false;
    std::vector<Range> ranges;

    /** Sets that were not complete where they were named, each with its instance. */
    std::vector<std::pair<std::string, std::uint32_t>> later;

    /** A node set also has the nodes of these element sets. */
    std::vector<std::pair<std::string, std::uint32_t>> element_sets;
  };

  struct Surface
  {
    std::string name;

    /** A set or number, and the label of a side. */
    std::vector<std::pair<std::string, std::string>> sides;
    std::vector<std::string> nodes;
  };

  struct Element
  {
    long id;
    const ElementType *type;
    std::vector<long> nodes;
  };

  /** A part, an instance, or the deck outside of both. Each has its own numbers and names. */
  struct Scope
  {
    std::vector<Position> positions;
    std::vector<Element> elements;

    /** By Kind: from the deck's number to the index in one of those two lists. */
    std::array<std::unordered_map<long, std::size_t>, 2> indices;

    /** By Kind, and then by key_of() the name. */
    std::array<std::map<std::string, Set>, 2> sets;
    std::vector<Surface> surfaces;
  };

  /** x goes to origin + sum of x[d] axes[d]. */
  struct Frame
  {
    Position
    operator()(const Position &x) const
    {
      return origin + x[0] * axes[0] + x[1] * axes[1] + x[2] * axes[2];
    }

    Position origin{};
    std::array<Position, 3> axes = {{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};
  };

  struct Instance
  {
    std::string name;

    /** Shared with its part, until it defines something itself. */
    std::shared_ptr<Scope> scope = std::make_shared<Scope>();
    Frame frame = {};
  };

  /** The entry with this key, or else the only one that differs from it in blanks alone. Decks for
   * CalculiX, which drops all blanks, quote a name in one place and not in another. */
  template <typename Map>
  auto
  find_leniently(const Map &entries, const std::string &key)
  {
    const auto is_similar = [&key](const auto &entry) {
      std::array<std::string, 2> both = {{key, entry.first}};
      for (std::string &text : both)
        text.erase(std::remove(text.begin(), text.end(), kept_blank), text.end());
      return both[0] == both[1];
    };
    const auto exact = entries.find(key);
    return exact != entries.end() ||
               std::count_if(entries.begin(), entries.end(), is_similar) != 1 ?
             exact :
             std::find_if(entries.begin(), entries.end(), is_similar);
  }

  struct Model
  {
    /** A set, or else one number. */
    struct Reference
    {
      const Set *set;
      std::uint32_t number, instance;
    };

    /** What `text` names in `scope`, or in an instance if that is given here or before a period in
     * the text. Nothing if there is no such set. `is_lenient` is for find_leniently(). */
    std::optional<Reference>
    find(const Scope &scope,
         Kind kind,
         const std::string &text,
         std::uint32_t instance = 0,
         bool is_lenient = false) const;

    /** The first stands for the deck outside all parts. */
    std::vector<Instance> instances = std::vector<Instance>(1);
    std::map<std::string, std::uint32_t> instance_numbers;
    std::map<std::string, ElementType> types;
  };

  /** Places the instances, and makes groups of the sets and surfaces. */
  void
  assemble(const Model &model, RawMesh &mesh);
} // namespace trunkfe::internal::abaqus
