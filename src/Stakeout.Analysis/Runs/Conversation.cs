using Stakeout.Json;

namespace Stakeout.Analysis.Runs;

/// <summary>A message, or with none the tool call or retrieval <c>Step</c>. A message's step is the model call that first had it.</summary>
internal sealed record ConversationEntry(RecordedMessage? Message, StepRecord? Step);

/// <summary>Reads a thread's runs, oldest first, as one conversation in which history that was resent appears once.</summary>
internal sealed class Conversation
{
    private readonly Dictionary<string, int> _shown = [];

    /// <summary>A turn as machines read it.</summary>
    public static object AsJson(RunTree tree, List<ConversationEntry> entries) =>
        new
        {
            tree.Run,
            Entries = entries.ConvertAll(entry => new
            {
                entry.Step?.StepId,
                entry.Message,
                Step = entry.Message is null ? entry.Step : null,
            }),
        };

    /// <summary>What the next run adds.</summary>
    public List<ConversationEntry> Add(RunTree tree)
    {
        List<ConversationEntry> entries = [];
        var tools = tree.Steps.Where(step => step.Kind == StepKind.Tool && RunIndex.HasContent(step)).ToList();
        var (toolNames, toolIds) = (
            tools.Select(step => step.Name).ToHashSet(),
            tools.Select(step => step.ToolCallId).OfType<string>().ToHashSet()
        );
        var keys = new Dictionary<RecordedMessage, string>(ReferenceEqualityComparer.Instance);
        var isFirstCall = true;
        foreach (var step in tree.Steps)
        {
            if (step.Kind is StepKind.Tool or StepKind.Retriever)
            {
                entries.Add(new(null, step));
            }
            else if (RunIndex.IsChat(step) && step.ModelCall is { InputMessages: var prompt } call)
            {
                // Counted, so that a second "yes" is a message of its own. The question that opens a run is new even where history is trimmed.
                Dictionary<string, int> inPrompt = [];
                foreach (var (position, message) in prompt.Index())
                {
                    var key = KeyOf(message);
                    var count = inPrompt[key] = inPrompt.GetValueOrDefault(key) + 1;
                    if (
                        count > _shown.GetValueOrDefault(key)
                        || (isFirstCall && position == prompt.Count - 1 && message.Role == Roles.User)
                    )
                    {
                        Show(message, step);
                    }
                }

                call.OutputMessages.Take(1).ToList().ForEach(reply => Show(reply, step));
                isFirstCall = false;
            }
        }

        return entries.Exists(entry => entry.Message is not null)
            ? entries
            : [.. Said(Roles.User, tree.Run.InputsJson), .. entries, .. Said(Roles.Assistant, tree.Run.OutputsJson)];

        string KeyOf(RecordedMessage message) => keys.TryGetValue(message, out var key) ? key : keys[message] = Key(message);

        // Frameworks put a prefix before a tool's name, and a result names only its call.
        bool HasStep(MessagePart part)
        {
            var found =
                toolIds.Contains(part.Id ?? "")
                || (
                    part.Name is { } name
                        ? toolNames.Any(own => name.EndsWith(own, StringComparison.Ordinal))
                        : part.Id is null && tools.Count > 0
                );
            _ = found && part.Id is not null && toolIds.Add(part.Id);
            return found;
        }

        // A tool that ran is shown as its step, which has its arguments and result.
        void Show(RecordedMessage message, StepRecord step)
        {
            _shown[KeyOf(message)] = _shown.GetValueOrDefault(KeyOf(message)) + 1;
            MessagePart[] parts =
            [
                .. message.Parts.Where(part =>
                    part.Type is not (PartTypes.ToolCall or PartTypes.ToolCallResponse) || !HasStep(part)
                ),
            ];
            if (parts.Length > 0)
            {
                entries.Add(new(new(message.Role, parts) { Name = message.Name }, step));
            }
        }
    }

    private static IEnumerable<ConversationEntry> Said(string role, string? json) =>
        json is null ? [] : [new(new(role, Format.Value(json)), null)];

    // A reply comes back in the next prompt without its reasoning, and perhaps split into parts otherwise.
    private static string Key(RecordedMessage message)
    {
        var others = message
            .Parts.Where(part => part.Type is not (PartTypes.Text or PartTypes.Reasoning or PartTypes.ToolCallResponse))
            .Select(part => $"{part.Name} {NormalJson.Of(part.Json)}");
        return Convert.ToHexString(new RecordedMessage(message.Role, JsonText.Array([message.Text.Trim(), .. others])).Digest);
    }
}
