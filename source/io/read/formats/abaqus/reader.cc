// What the keywords of an Abaqus or CalculiX deck mean for its mesh.

#include "io/read/formats/abaqus/keywords.h"
#include "io/read/formats/abaqus/placement.h"
#include "io/read/formats/formats.h"

namespace trunkfe::internal
{
  namespace abaqus
  {
    namespace
    {
      class Reader
      {
      public:
        Reader(const Scanner &scanner, RawMesh &mesh)
          : deck(scanner)
          , mesh(mesh)
          , scope(model.instances[0].scope)
        {
        }

        void
        read()
        {
          for (Card card; deck.next_card(card);)
            read_card(card);
          if (model.instances.size() == 1)
            for (const auto &[key, part] : parts)
              add_instance(part);
          else if (const auto n = std::count_if(parts.begin(), parts.end(),
                                                [&](const auto &part) {
                                                  return used.count(part.first) == 0 &&
                                                         !part.second.scope->elements.empty();
                                                });
                   n > 0)
            mesh.warnings.push_back(
              std::to_string(n) +
              (n == 1 ? " part that no instance uses is" : " parts that no instance uses are") +
              " left out.");
          if (n_redefined > 0)
            mesh.warnings.push_back(
              std::to_string(n_redefined) +
              " nodes are defined again, in other places; as in Abaqus, the last place counts.");
          for (const std::string &text : doubts)
            mesh.warnings.push_back(text);
          assemble(model, mesh);
        }

      private:
        /** A short deck could repeat its parts and sets without end. */
        static constexpr double max_copies = 2e7;

        void
        read_card(const Card &card)
        {
          Keyword keyword = Keyword::unrelated;
          std::tie(keyword, given) = recognize(deck, card, doubts);
          if (given.count("INPUT") > 0)
            deck.include(given["INPUT"]);
          const std::size_t width = std::exchange(cell_width, 0);
          switch (keyword)
            {
            case Keyword::unrelated:
              if (!is_harmless(card))
                mesh.pass_over(printable_title(card));
              return check_unrelated(deck, card, width);
            case Keyword::node:
              return read_nodes();
            case Keyword::element:
              return read_elements();
            case Keyword::node_set:
              return read_set(of_nodes);
            case Keyword::element_set:
              return read_set(of_elements);
            case Keyword::surface:
              return read_surface();
            case Keyword::part:
              return begin_part();
            case Keyword::instance:
              return begin_instance();
            case Keyword::end_of_scope:
              return leave_scope();
            case Keyword::system:
              system = read_system_frame(deck);
            }
        }

        /** A deck can include any file, so a message shows only what can be a keyword. */
        static std::string
        printable_title(const Card &card)
        {
          constexpr std::size_t longest_keyword = 30;
          return '*' + card.title.substr(
                         0, std::min(longest_keyword,
                                     card.title.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ ")));
        }

        const std::string &
        required(const std::string_view parameter)
        {
          if (given[parameter].empty())
            deck.fail("this keyword needs " + std::string(parameter) + "=");
          return given[parameter];
        }

        std::uint32_t
        label(const std::string_view field) const
        {
          const long number = deck.scanner().to_integer(field);
          if (number < 0 || number > 999999999)
            deck.fail("the numbers of nodes and elements must be between 0 and 999999999");
          return number;
        }

        void
        copy(const double amount)
        {
          if ((n_copies += amount) > max_copies)
            deck.fail("the deck repeats more nodes, elements and members of sets than the limit of "
                      "20 million");
        }

        /** The scope to write to. */
        Scope &
        own()
        {
          if (std::exchange(is_shared, false))
            scope = model.instances.back().scope = std::make_shared<Scope>(*scope);
          return *scope;
        }

        Set &
        set(const Kind kind, const std::string &name)
        {
          Set &result = own().sets[kind][key_of(name)];
          if (result.name.empty())
            result.name = name;
          return result;
        }

        static void
        add_member(Set *target, const std::uint32_t number, const std::uint32_t instance = 0)
        {
          if (target == nullptr)
            return;
          if (std::vector<Range> &ranges = target->ranges;
              !ranges.empty() && ranges.back().step == 1 && ranges.back().last + 1 == number &&
              ranges.back().instance == instance)
            ranges.back().last = number;
          else
            ranges.push_back({number, number, 1, instance});
        }

        void
        leave_scope()
        {
          scope = model.instances[0].scope;
          is_shared = false;
          system = {};
        }

        void
        begin_part()
        {
          leave_scope();
          const auto [part, is_new] =
            parts.try_emplace(key_of(given["NAME"]), Instance{given["NAME"]});
          if (!is_new)
            deck.fail("the part " + quoted_word(given["NAME"]) + " is defined twice");
          scope = part->second.scope;
        }

        void
        add_instance(const Instance &instance)
        {
          if (!model.instance_numbers.emplace(key_of(instance.name), model.instances.size()).second)
            deck.fail("the instance " + quoted_word(instance.name) + " is defined twice");
          model.instances.push_back(instance);
        }

        void
        begin_instance()
        {
          leave_scope();
          if (given.count("LIBRARY") + given.count("INSTANCE") > 0)
            deck.fail("the instance comes from another analysis, so its mesh is not in this deck");
          const auto part = find_leniently(parts, key_of(required("PART")));
          if (part == parts.end())
            deck.fail("the part " + quoted_word(given["PART"]) + " does not exist");
          scope = part->second.scope;
          is_shared = true;
          if (!used.insert(part->first).second)
            {
              double size = 10. + scope->positions.size() + scope->elements.size() +
                            10. * scope->surfaces.size();
              for (const auto &sets : scope->sets)
                for (const auto &entry : sets)
                  size += 10. + entry.second.ranges.size();
              copy(size);
            }
          add_instance({required("NAME"), scope, read_instance_frame(deck)});
        }

        void
        read_nodes()
        {
          const std::string kind = key_of(given["SYSTEM"]);
          if (!kind.empty() && kind != "R" && kind != "C")
            deck.fail("nodes can be rectangular or cylindrical (SYSTEM=R or C), but not " +
                      quoted_word(kind));
          Scope &target = own();
          Set *members = given["NSET"].empty() ? nullptr : &set(of_nodes, given["NSET"]);
          while (deck.has_data())
            {
              const Fields &fields = deck.next_data();
              const std::uint32_t id = label(fields[0]);
              const Position position = system(node_position(deck, fields, kind == "C"));
              if (!position.is_moderate())
                deck.fail("node " + std::to_string(id) + " has a coordinate beyond 1e30");
              if (const auto [known, is_new] =
                    target.indices[of_nodes].try_emplace(id, target.positions.size());
                  is_new)
                target.positions.push_back(position);
              else if (std::exchange(target.positions[known->second], position) != position)
                ++n_redefined;
              add_member(members, id);
            }
        }

        /** An element's number and then its nodes, on as many lines as they take. */
        std::vector<long>
        read_numbers(const ElementType &type)
        {
          std::vector<long> numbers;
          const std::size_t n = type.order->places.size() + 1;
          numbers.reserve(n);
          unsigned int n_lines = 0;
          for (; numbers.size() < n && deck.has_data(); ++n_lines)
            for (const std::string_view field : deck.next_data())
              if (!field.empty())
                numbers.push_back(label(field));
          // Too many on a later line mean that a short line has swallowed the next element.
          if (numbers.size() < n || (numbers.size() > n && n_lines > 1))
            deck.fail("an element of type " + type.name + " needs " + std::to_string(n - 1) +
                      " nodes; the line is wrong or the file is truncated");
          // A beam may have one more node, for its section's direction.
          if (numbers.size() > n && type.order->dim > 1)
            doubts.insert("elements of type " + type.name + " list more than " +
                          std::to_string(n - 1) + " nodes; as in CalculiX, the rest are ignored.");
          numbers.resize(n);
          return numbers;
        }

        void
        read_elements()
        {
          const std::string name = key_of(required("TYPE"));
          if (model.types.count(name) == 0)
            {
              const auto known = element_type(name);
              if (!known)
                deck.fail("the element type " + quoted_word(name) +
                          " is not one that TrunkFE knows");
              model.types.emplace(name, *known);
            }
          const ElementType &type = model.types.at(name);
          Scope &target = own();
          Set *members = given["ELSET"].empty() ? nullptr : &set(of_elements, given["ELSET"]);
          // The assembly's own beams and trusses can join nodes of instances, as in "Bolt-1.5".
          const bool is_link = type.order != nullptr && type.order->dim == 1 &&
                               model.instances.size() > 1 && scope == model.instances[0].scope;
          const ElementType *kept =
            is_link ? &model.types.try_emplace(name + " ", ElementType{name}).first->second : &type;
          for (bool is_continued = false; deck.has_data();)
            {
              Element element{0, kept, {}};
              if (kept->order != nullptr)
                {
                  element.nodes = read_numbers(type);
                  element.id = element.nodes[0];
                  element.nodes.erase(element.nodes.begin());
                  cell_width = element.nodes.size() + 1;
                }
              else
                {
                  // Only a full line can go on.
                  const Fields &fields = deck.next_data();
                  if (std::exchange(is_continued, fields.size() == 16))
                    continue;
                  element.id = label(fields[0]);
                }
              if (!target.indices[of_elements].emplace(element.id, target.elements.size()).second)
                deck.fail("element " + std::to_string(element.id) + " is defined twice");
              add_member(members, element.id);
              target.elements.push_back(std::move(element));
            }
        }

        /** Decks that lost their assembly by hand still name instances. */
        std::uint32_t
        named_instance()
        {
          if (given["INSTANCE"].empty() || model.instances.size() == 1)
            return 0;
          const auto found = find_leniently(model.instance_numbers, key_of(given["INSTANCE"]));
          if (found == model.instance_numbers.end())
            deck.fail("the instance " + quoted_word(given["INSTANCE"]) + " does not exist");
          return found->second;
        }

        void
        read_set(const Kind kind)
        {
          Set &target = set(kind, required(kind == of_nodes ? "NSET" : "ELSET"));
          target.is_declared = true;
          target.is_internal = given.count("INTERNAL") > 0;
          const std::uint32_t instance = named_instance();
          const bool is_of_elements = kind == of_nodes && given.count("ELSET") > 0;
          if (is_of_elements && !given["ELSET"].empty())
            target.element_sets.emplace_back(given["ELSET"], instance);
          while (deck.has_data())
            if (const Fields &fields = deck.next_data(); given.count("GENERATE") > 0)
              {
                const auto at = [&](const std::size_t i, const std::uint32_t fallback) {
                  return i < fields.size() && !fields[i].empty() ? label(fields[i]) : fallback;
                };
                const Range range{label(fields[0]), at(1, label(fields[0])), at(2, 1), instance};
                if (range.last < range.first || range.step == 0 || at(3, 0) != 0)
                  deck.fail("the range of this set is not possible");
                target.ranges.push_back(range);
              }
            else
              for (const std::string_view field : fields)
                if (is_of_elements && !field.empty())
                  target.element_sets.emplace_back(field, instance);
                else if (!field.empty())
                  add_named(target, kind, std::string(field), instance);
        }

        /** Another set counts as it is now, unless it cannot be known yet. */
        void
        add_named(Set &target,
                  const Kind kind,
                  const std::string &text,
                  const std::uint32_t instance)
        {
          const auto found = model.find(*scope, kind, text, instance);
          if (found && found->set == nullptr)
            add_member(&target, found->number, found->instance);
          else if (found && found->set == &target)
            return;
          else if (!found || !found->set->later.empty() || !found->set->element_sets.empty())
            target.later.emplace_back(text, instance);
          else
            {
              copy(static_cast<double>(found->set->ranges.size()));
              for (Range range : found->set->ranges)
                {
                  range.instance = std::max(range.instance, found->instance);
                  target.ranges.push_back(range);
                }
            }
        }

        void
        read_surface()
        {
          // The other types are analytical, and no part of the mesh.
          const std::string type = key_of(given["TYPE"]);
          const bool is_of_nodes = abbreviates(type, "NODE");
          if (!type.empty() && !is_of_nodes && !abbreviates(type, "ELEMENT"))
            return;
          if (given.count("COMBINE") + given.count("CROP") > 0)
            {
              doubts.insert("surfaces that are combined or cropped from others are left out.");
              return;
            }
          Surface &surface = own().surfaces.emplace_back(Surface{required("NAME"), {}, {}});
          while (deck.has_data())
            if (const Fields &fields = deck.next_data(); !is_of_nodes)
              surface.sides.emplace_back(fields[0], fields.size() > 1 ? key_of(fields[1]) : "");
            else if (!fields[0].empty())
              surface.nodes.emplace_back(fields[0]);
        }

        Deck deck;
        RawMesh &mesh;
        Model model;
        std::map<std::string, Instance> parts;
        std::set<std::string> used, doubts;

        /** Those of the latest card. */
        Parameters given;
        std::shared_ptr<Scope> scope;
        bool is_shared = false;
        Frame system;

        /** How many numbers each element of the latest card has. */
        std::size_t cell_width = 0, n_redefined = 0;
        double n_copies = 0;
      };
    } // namespace
  }   // namespace abaqus

  void
  read_abaqus(Scanner &scanner, RawMesh &mesh)
  {
    mesh.allows_any_plane = true;
    mesh.joining = RawMesh::Joining::never;
    mesh.advice.no_cells = " The deck needs solid or plane elements, such as C3D8 or CPS4.";
    mesh.advice.off_plane = " TrunkFE has no shells; mesh the part with solid elements.";
    mesh.advice.crack = " Ties and contact do not join instances here; merge their meshes.";
    abaqus::Reader(scanner, mesh).read();
  }
} // namespace trunkfe::internal
