#include "io/read/formats/abaqus/keywords.h"

#include "io/read/formats/abaqus/element_types.h"

#include <boost/algorithm/string/predicate.hpp>

namespace trunkfe::internal::abaqus
{
  std::pair<Keyword, Parameters>
  recognize(const Deck &deck, const Card &card, std::set<std::string> &doubts)
  {
    for (const std::string name : {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT",
                                   "IMPERFECTION", "SYMMETRICMODELGENERATION"})
      if (abbreviates(card.keyword, name))
        deck.fail("TrunkFE does not follow *" + name +
                  ", which makes or moves nodes or elements. Import the deck into Abaqus/CAE "
                  "and write it again, to have them listed");
    if (card.keyword == "TIE" || card.keyword == "CONTACT" || card.keyword == "CONTACTPAIR")
      doubts.insert("ties and contact are not applied, so bodies that only touch stay apart.");
    if (card.keyword == "USEREFINEDMESH")
      doubts.insert("*USE REFINED MESH is not followed; this is the mesh before its refinement.");

    struct Known
    {
      std::string_view name;
      Keyword keyword;

      /** Those that are used, and those that cannot change the mesh. */
      std::vector<std::string_view> parameters = {};
    };
    static const std::vector<Known> keywords = {
      {"NODE", Keyword::node, {"NSET", "INPUT", "SYSTEM"}},
      {"ELEMENT", Keyword::element, {"TYPE", "ELSET", "INPUT", "PARENT", "DLOAD"}},
      {"NSET",
       Keyword::node_set,
       {"NSET", "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED", "FREQUENCY"}},
      {"ELSET", Keyword::element_set, {"ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"}},
      {"SURFACE",
       Keyword::surface,
       {"NAME", "TYPE", "COMBINE", "CROP", "INTERNAL", "TRIM", "PROPERTY", "FILLETRADIUS",
        "NOOFFSET", "NOTHICK", "MAXRATIO", "SCALETHICK", "DEFINITION"}},
      {"PART", Keyword::part, {"NAME"}},
      {"INSTANCE", Keyword::instance, {"NAME", "PART", "LIBRARY", "INSTANCE"}},
      {"ASSEMBLY", Keyword::end_of_scope, {"NAME"}},
      {"ENDPART", Keyword::end_of_scope},
      {"ENDINSTANCE", Keyword::end_of_scope},
      {"SYSTEM", Keyword::system}};
    const auto known = std::find_if(keywords.begin(), keywords.end(), [&](const Known &entry) {
      return abbreviates(card.keyword, entry.name);
    });
    if (known == keywords.end())
      return {Keyword::unrelated, {}};

    Parameters given;
    for (const auto &parameter : card.parameters)
      {
        const auto name = std::find_if(
          known->parameters.begin(), known->parameters.end(),
          [&](const std::string_view full) { return abbreviates(parameter.first, full); });
        if (name != known->parameters.end())
          given[*name] = parameter.second;
        else if (doubts.size() < 10)
          doubts.insert("*" + std::string(known->name) + " has the unknown parameter " +
                        quoted_word(parameter.first) + ", which is ignored.");
      }
    return {known->keyword, given};
  }

  bool
  is_harmless(const Card &card)
  {
    const std::string &key = card.keyword;
    return boost::ends_with(key, "PRINT") || boost::ends_with(key, "FILE") ||
           boost::ends_with(key, "OUTPUT") || boost::starts_with(key, "END") ||
           abbreviates(key, "HEADING") || key == "STEP" || key == "STATIC" || key == "RESTART";
  }

  void
  check_unrelated(Deck &deck, const Card &card, const std::size_t width)
  {
    bool has_cells = false;
    if (const auto name = card.parameters.find("TYPE"); name != card.parameters.end())
      {
        const auto type = element_type(key_of(name->second));
        has_cells = type && type->order != nullptr;
      }
    else if (card.parameters.empty() && width > 4 && deck.has_data())
      {
        const Fields &fields = deck.next_data();
        has_cells = fields.size() >= std::min<std::size_t>(width, 9) &&
                    std::all_of(fields.begin(), fields.end(), [](const std::string_view field) {
                      return !field.empty() && field[0] != '0' &&
                             field.find_first_not_of("0123456789") == std::string_view::npos;
                    });
      }
    if (has_cells)
      deck.fail("elements follow the keyword " + quoted_word(card.keyword) +
                ", which is not *ELEMENT; a comment needs two stars");
  }
} // namespace trunkfe::internal::abaqus
