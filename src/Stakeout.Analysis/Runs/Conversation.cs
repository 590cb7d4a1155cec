using Stakeout.Json;

namespace Stakeout.Analysis.Runs;

/// <summary>
/// A message, or with none the tool call or retrieval <c>Step</c>. A message's step is the model call that first had it.
/// </summary>
internal sealed record ConversationEntry(RecordedMessage? Message, StepRecord? Step);

/// <summary>Reads a thread's runs, oldest first, as one conversation in which history that was resent appears once.</summary>
/// <remarks>
/// Messages are counted, so that a second "yes" is a message of its own: one is new when a prompt holds it more often than
/// it has been shown. A tool that ran is shown as its step, which has its arguments and result, and not as parts of messages.
/// </remarks>
internal sealed class Conversation
{
    private readonly Dictionary<string, int> _timesShown = [];

    /// <summary>A turn as machines read it.</summary>
    public static object AsJson(RunTree tree, List<ConversationEntry> entries) =>
        new { tree.Run, Entries = entries.ConvertAll(AsJson) };

    /// <summary>What the next run adds.</summary>
    public List<ConversationEntry> Add(RunTree tree)
    {
        var entries = new TurnReader(tree, _timesShown).Read();
        if (entries.Exists(entry => entry.Message is not null))
        {
            return entries;
        }

        // Without messages, the run's own input and output are the best there is.
        return [.. Said(Roles.User, tree.Run.InputsJson), .. entries, .. Said(Roles.Assistant, tree.Run.OutputsJson)];
    }

    private static object AsJson(ConversationEntry entry) =>
        new
        {
            entry.Step?.StepId,
            entry.Message,
            Step = entry.Message is null ? entry.Step : null,
        };

    private static IEnumerable<ConversationEntry> Said(string role, string? json)
    {
        if (json is not null)
        {
            yield return new ConversationEntry(new RecordedMessage(role, Format.Value(json)), Step: null);
        }
    }

    /// <summary>Reads one run's entries.</summary>
    private sealed class TurnReader
    {
        private readonly RunTree _tree;
        private readonly Dictionary<string, int> _timesShown;
        private readonly HashSet<string> _toolNames;
        private readonly HashSet<string> _toolCallIds;
        private readonly Dictionary<RecordedMessage, string> _keys = new(ReferenceEqualityComparer.Instance);
        private readonly List<ConversationEntry> _entries = [];

        public TurnReader(RunTree tree, Dictionary<string, int> timesShown)
        {
            _tree = tree;
            _timesShown = timesShown;

            var tools = tree.Steps.Where(step => step.Kind == StepKind.Tool && RunIndex.HasContent(step)).ToList();
            _toolNames = [.. tools.Select(step => step.Name)];
            _toolCallIds = [.. tools.Select(step => step.ToolCallId).OfType<string>()];
        }

        public List<ConversationEntry> Read()
        {
            var isFirstChat = true;
            foreach (var step in _tree.Steps)
            {
                if (RunIndex.IsToolOrRetriever(step))
                {
                    _entries.Add(new ConversationEntry(Message: null, step));
                }
                else if (RunIndex.IsChat(step))
                {
                    ReadChat(step, isFirstChat);
                    isFirstChat = false;
                }
            }

            return _entries;
        }

        // A reply comes back in the next prompt without its reasoning, and perhaps split into parts otherwise.
        private static string NewKey(RecordedMessage message)
        {
            var otherParts = message
                .Parts.Where(part => part.Type is not (PartTypes.Text or PartTypes.Reasoning or PartTypes.ToolCallResponse))
                .Select(part => $"{part.Name} {NormalJson.Of(part.Json)}");
            var essence = new RecordedMessage(message.Role, JsonText.Array([message.Text.Trim(), .. otherParts]));
            return Convert.ToHexString(essence.Digest);
        }

        private void ReadChat(StepRecord step, bool isFirstChat)
        {
            var prompt = step.ModelCall!.InputMessages;
            Dictionary<string, int> timesInPrompt = [];
            foreach (var (position, message) in prompt.Index())
            {
                var key = KeyOf(message);
                var times = timesInPrompt.GetValueOrDefault(key) + 1;
                timesInPrompt[key] = times;

                // The question that opens a run is new even where history is trimmed.
                var opensRun = isFirstChat && position == prompt.Count - 1 && message.Role == Roles.User;
                if (opensRun || times > _timesShown.GetValueOrDefault(key))
                {
                    Show(message, step);
                }
            }

            if (step.ModelCall.OutputMessages is [var reply, ..])
            {
                Show(reply, step);
            }
        }

        private void Show(RecordedMessage message, StepRecord step)
        {
            var key = KeyOf(message);
            _timesShown[key] = _timesShown.GetValueOrDefault(key) + 1;

            List<MessagePart> shownParts = [];
            foreach (var part in message.Parts)
            {
                if (!IsShownAsStep(part))
                {
                    shownParts.Add(part);
                }
                else if (part.Id is not null)
                {
                    // The call may have been matched by its name, and its result will have only this id.
                    _toolCallIds.Add(part.Id);
                }
            }

            if (shownParts.Count > 0)
            {
                var shown = new RecordedMessage(message.Role, [.. shownParts]) { Name = message.Name };
                _entries.Add(new ConversationEntry(shown, step));
            }
        }

        private bool IsShownAsStep(MessagePart part)
        {
            if (part.Type is not (PartTypes.ToolCall or PartTypes.ToolCallResponse))
            {
                return false;
            }

            if (_toolCallIds.Contains(part.Id ?? ""))
            {
                return true;
            }

            // Frameworks put a prefix before a tool's name.
            if (part.Name is { } name)
            {
                return _toolNames.Any(own => name.EndsWith(own, StringComparison.Ordinal));
            }

            // With neither an id nor a name, any tool that ran will do.
            return part.Id is null && _toolNames.Count > 0;
        }

        private string KeyOf(RecordedMessage message)
        {
            if (!_keys.TryGetValue(message, out var key))
            {
                key = NewKey(message);
                _keys[message] = key;
            }

            return key;
        }
    }
}
