using System.Text;
using Stakeout.Json;

namespace Stakeout.Providers;

/// <summary>Assembles one reply from fragments. Each belongs to a block, named by a key of the dialect's choosing.</summary>
internal sealed class ReplyBuilder
{
    private const long TextKey = long.MinValue;
    private const long ReasoningKey = long.MinValue + 1;

    private List<Block>? _blocks;
    private Dictionary<long, Block>? _open;

    public string? FinishReason { get; set; }

    public bool HasContent => _blocks is { Count: > 0 };

    public void AppendText(string? fragment) => Append(TextKey, PartTypes.Text, fragment);

    public void AppendReasoning(string? fragment) => Append(ReasoningKey, PartTypes.Reasoning, fragment);

    /// <summary>Adds a part, joining text and reasoning to what came before.</summary>
    public void Add(MessagePart part)
    {
        if (part.Type is PartTypes.Text or PartTypes.Reasoning)
        {
            Append(part.Type == PartTypes.Text ? TextKey : ReasoningKey, part.Type, part.Text);
        }
        else
        {
            (_blocks ??= []).Add(new Block(part));
        }
    }

    /// <summary>Starts a block, to which later fragments with this key go.</summary>
    public void Open(long key, MessagePart start) => (_blocks ??= []).Add((_open ??= [])[key] = new Block(start));

    public MessagePart? Opened(long key) => _open?.GetValueOrDefault(key)?.Start;

    /// <summary>Corrects the start of an open block, keeping its fragments.</summary>
    public void Amend(long key, MessagePart start) => _open![key].Start = start;

    /// <summary>Adds text, or JSON of a tool's arguments, opening a block of the given type if there is none.</summary>
    public void Append(long key, string type, string? fragment)
    {
        if (string.IsNullOrEmpty(fragment))
        {
            return;
        }

        if (_open?.ContainsKey(key) != true)
        {
            Open(key, new() { Type = type });
        }

        (_open![key].Fragments ??= new()).Append(fragment);
    }

    public void Clear() => (_blocks, _open) = (null, null);

    public RecordedMessage Build() =>
        new(Roles.Assistant, [.. (_blocks ?? []).Select(b => b.Build()).Where(part => !IsBlank(part))]);

    // Some hosts send every member in every reply, empty where unused.
    private static bool IsBlank(MessagePart part) =>
        part
            is { Type: PartTypes.Text or PartTypes.Reasoning, Text: null or "" }
                or { Type: PartTypes.ToolCall, Name: null or "", Json: null };

    private sealed class Block(MessagePart start)
    {
        public MessagePart Start { get; set; } = start;

        public StringBuilder? Fragments { get; set; }

        public MessagePart Build() =>
            Fragments?.ToString() is not { } text
                ? Start
                : Start.Type switch
                {
                    PartTypes.Text or PartTypes.Reasoning or PartTypes.Refusal => Start with { Text = Start.Text + text },
                    PartTypes.ServerToolCall => Parts.ServerToolCall(Start.Id, Start.Name, JsonText.ValueOrQuoted(text)),
                    _ => Start with { Json = JsonText.ValueOrQuoted(text) },
                };
    }
}
