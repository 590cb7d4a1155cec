using System.IO.Hashing;
using System.Runtime.InteropServices;
using Stakeout.Analysis.Runs;
using Stakeout.Json;

namespace Stakeout.Analysis.Diff;

/// <summary>A run or step as it is compared: without ids, times or extra attempts, and with parallel children in a fixed order.</summary>
internal sealed class ComparableStep
{
    private readonly Reader _reader;
    private readonly string? _request;

    private ComparableStep(Reader reader, MonitorRecord record)
    {
        (_reader, Record) = (reader, record);
        var step = record as StepRecord;
        Operation = step is null ? $"run {record.RunName}" : $"{step.Kind} {step.Name}";
        _request = step is null ? null : reader.Index.RequestOf(step)?.StepId;
        (InputHash, OutputHash) = (HashOf(Inputs(digested: true)), HashOf(Outputs(digested: true)));
        Children = InFixedOrder([
            .. reader
                .Index.Tree.ChildrenOf(step)
                .Where(child => !reader.ExtraAttempts.Contains(child.StepId))
                .Select(child => new ComparableStep(reader, child)),
        ]);
        Hash = HashOf(string.Join('\n', [Operation, InputHash, OutputHash, Outcome, .. Children.Select(child => child.Hash)]));
    }

    public MonitorRecord Record { get; }

    public StepRef? Ref => Record is StepRecord step ? _reader.Index.Ref(step) : null;

    public string Operation { get; }

    public string InputHash { get; }

    public string OutputHash { get; }

    /// <summary>Covers everything beneath it too.</summary>
    public string Hash { get; }

    public string Outcome =>
        JsonText.Object(("status", Record.Status.ToWireName()), ("error_type", Record.ErrorType), ("error", Record.Error));

    public DateTimeOffset End => Record.EndedAt ?? DateTimeOffset.MaxValue;

    public List<ComparableStep> Children { get; }

    public static ComparableStep Of(RunTree tree, IReadOnlySet<string> ignored) => new(new(new(tree), ignored), tree.Run);

    /// <summary>Whether the two ran at once, or were asked for in one reply, so that their order means nothing.</summary>
    public bool IsParallelWith(ComparableStep other) =>
        (_request is not null && _request == other._request) || (Record.StartedAt < other.End && other.Record.StartedAt < End);

    /// <summary>With <paramref name="digested"/>, a hash stands for each message, since a long prompt is resent many times.</summary>
    public string? Inputs(bool digested = false) =>
        Record is StepRecord { ModelCall: { } call }
            ? Members(
                ("messages", _reader.Messages(call.InputMessages, digested)),
                ("tools", _reader.Tools(call.ToolDefinitionsJson, digested)),
                ("request", _reader.Normal(Record.InputsJson ?? Parameters(call)))
            )
            : _reader.Normal(Record.InputsJson);

    public string? Outputs(bool digested = false) =>
        Record is StepRecord { ModelCall: { } call }
            ? Members(
                ("messages", _reader.Messages(call.OutputMessages, digested)),
                ("finish_reasons", JsonText.Array(call.FinishReasons)),
                ("model", call.Model is { } model ? JsonText.Quote(model) : null)
            )
            : _reader.Normal(Record.OutputsJson);

    // A call from the wire has them among its request's other members.
    private static string? Parameters(ModelCall call) =>
        call.Parameters is null
            ? null
            : System.Text.Json.JsonSerializer.Serialize(call.Parameters, RecordJson.Default.ModelParameters);

    private static string HashOf(string? text) => Convert.ToHexString(XxHash128.Hash(MemoryMarshal.AsBytes(text.AsSpan())));

    private static string Members(params (string Name, string? Json)[] members) =>
        $"{{{string.Join(',', members.Where(m => m.Json is not null).Select(m => $"\"{m.Name}\":{m.Json}"))}}}";

    private static List<ComparableStep> InFixedOrder(List<ComparableStep> steps)
    {
        var order = Comparer<ComparableStep>.Create(
            (a, b) => string.CompareOrdinal(a.Operation + a.InputHash + a.Hash, b.Operation + b.InputHash + b.Hash)
        );
        for (int start = 0, end; start < steps.Count; start = end)
        {
            // Whatever is parallel with the first of a group to end is parallel with all of it.
            var firstToEnd = steps[start];
            for (end = start + 1; end < steps.Count && steps[end].IsParallelWith(firstToEnd); end++)
            {
                firstToEnd = steps[end].End < firstToEnd.End ? steps[end] : firstToEnd;
            }

            steps.Sort(start, end - start, order);
        }

        return steps;
    }

    private sealed class Reader(RunIndex index, IReadOnlySet<string> ignored)
    {
        private readonly Dictionary<object, (string Json, string Hash)> _known = new(ReferenceEqualityComparer.Instance);
        private readonly Dictionary<string, MessagePart> _callsById = [];

        public RunIndex Index => index;

        public HashSet<string> ExtraAttempts { get; } =
        [
            .. index
                .Tree.Steps.Where(step => step.Kind == StepKind.Llm)
                .Select(step => index.PreviousAttemptOf(step)?.StepId)
                .OfType<string>(),
        ];

        public string? Normal(string? json) => NormalJson.Of(json, ignored);

        public string? Tools(string? json, bool digested) => json is null ? null : Once(json, () => Normal(json)!, digested);

        // The results of parallel tool calls follow one another in any order.
        public string Messages(IReadOnlyList<RecordedMessage> messages, bool digested)
        {
            foreach (
                var call in messages
                    .Where(message => !message.IsPlainText)
                    .SelectMany(message => message.Parts)
                    .Where(part => part is { Type: PartTypes.ToolCall, Id: not null })
            )
            {
                _callsById[call.Id!] = call;
            }

            var stretch = 0;
            var ordered = messages
                .Select(message => (Stretch: message.Role == Roles.Tool ? stretch : (stretch += 2) - 1, Message: message))
                .ToList()
                .OrderBy(m => m.Stretch)
                .ThenBy(m => Once(m.Message, () => Write(m.Message), digested: true), StringComparer.Ordinal);
            return $"[{string.Join(',', ordered.Select(m => Once(m.Message, () => Write(m.Message), digested)))}]";
        }

        private string Once(object source, Func<string> write, bool digested)
        {
            if (!_known.TryGetValue(source, out var known))
            {
                var json = write();
                _known[source] = known = (json, HashOf(json));
            }

            return digested ? known.Hash : known.Json;
        }

        private string Write(RecordedMessage message)
        {
            var byKind = message.Parts.ToLookup(part => part.Type is PartTypes.ToolCall or PartTypes.ToolCallResponse, Write);
            return Members(
                ("role", JsonText.Quote(message.Role)),
                ("parts", $"[{string.Join(',', byKind[false].Concat(byKind[true].Order(StringComparer.Ordinal)))}]")
            );
        }

        // A tool's result reaches the model as JSON inside a string, where paths and ignored names must still apply.
        private string Write(MessagePart part) =>
            Members(
                ("type", JsonText.Quote(part.Type)),
                ("name", part.Name is null ? null : JsonText.Quote(part.Name)),
                (
                    "answers",
                    part.Type == PartTypes.ToolCallResponse && _callsById.TryGetValue(part.Id ?? "", out var call)
                        ? Members(("name", JsonText.Quote(call.Name ?? "")), ("arguments", Normal(call.Json)))
                        : null
                ),
                ("content", part.Text is null ? null : JsonText.Quote(part.Text)),
                (
                    part.Type == PartTypes.ToolCall ? "arguments" : "value",
                    Normal(part.Json is ['"', '{' or '[', ..] ? JsonText.ValueOrQuoted(JsonText.Unquote(part.Json)) : part.Json)
                )
            );
    }
}
