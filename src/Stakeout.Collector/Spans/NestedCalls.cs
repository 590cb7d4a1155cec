using Stakeout.Json;
using Stakeout.Pricing;

namespace Stakeout.Collector.Spans;

/// <summary>Makes a model call count once, however many nested spans report it.</summary>
/// <remarks>
/// A framework, its model adapter and the provider's client may each report the same call, and an agent may report the sum of
/// all its calls. The innermost span stays a model call, and the wrappers around it become nodes. A sole inner call is its
/// wrapper's heir: it takes over the usage and messages that it lacks. Where there are several, or the wrapper is an agent,
/// <see cref="SummedUsage"/> places its usage. It stays a model call only while nothing inside it can account for that. Embeddings and other calls never stand for each other.
/// </remarks>
internal sealed class NestedCalls
{
    /// <summary>The attribute with a model call's name for when it proves to be only a wrapper.</summary>
    public const string NameAsNode = "stakeout.span_name";

    /// <summary>The attribute that names the wrapper whose usage a call took over.</summary>
    private const string UsageFrom = "stakeout.usage_from";

    private readonly RunTree _tree;
    private readonly Dictionary<string, StepRecord> _steps;

    private NestedCalls(RunTree tree, Dictionary<string, StepRecord> steps)
    {
        _tree = tree;
        _steps = steps;
    }

    /// <summary>Walks the tree from its leaves up, and replaces in <paramref name="steps"/> those that change.</summary>
    public static void CountEachOnce(RunTree tree, Dictionary<string, StepRecord> steps)
    {
        var calls = new NestedCalls(tree, steps);
        foreach (var top in tree.ChildrenOf(null))
        {
            calls.Visit(top);
        }
    }

    public static bool HasUsage(StepRecord step) =>
        step.ModelCall?.Usage is { InputTokens: not null } or { OutputTokens: not null };

    public static bool IsAgentOrChain(StepRecord step) =>
        step.Operation is null or Operations.InvokeAgent or Operations.InvokeWorkflow;

    private static bool AreAlike(StepRecord first, StepRecord second) =>
        (first.Operation == Operations.Embeddings) == (second.Operation == Operations.Embeddings);

    /// <summary>The calls as the step's parent sees them.</summary>
    private static List<InnerCall> SeenThrough(StepRecord step, List<InnerCall> calls)
    {
        if (step.Kind == StepKind.Tool || step.Operation == Operations.InvokeAgent)
        {
            return calls.ConvertAll(call => call with { IsApart = true });
        }

        return calls;
    }

    /// <summary>
    /// The one call that the wrapper is about. Attempts that failed do not count, and an agent is about no one call.
    /// </summary>
    private static StepRecord? HeirOf(StepRecord wrapper, List<StepRecord> inner)
    {
        if (IsAgentOrChain(wrapper))
        {
            return null;
        }

        var succeeded = inner.FindAll(call => call.Status != RecordStatus.Failed);
        return succeeded.Count == 1 ? succeeded[0] : null;
    }

    /// <summary>Both have the same input, and only the wrapper says how much of it was cached, or how much was reasoning.</summary>
    private static bool TellsMoreOfUsage(StepRecord wrapper, StepRecord heir)
    {
        var (outer, inner) = (wrapper.ModelCall!.Usage, heir.ModelCall!.Usage);
        var isCostReported = heir.Attributes.GetValueOrDefault(Attr.CostSource) == CostSources.Reported;
        var canBePriced = wrapper.ModelCall.CostUsd is not null || heir.ModelCall.CostUsd is null;
        return outer.InputTokens == inner.InputTokens
            && HasDetails(outer)
            && !HasDetails(inner)
            && !isCostReported
            && canBePriced;

        static bool HasDetails(TokenUsage usage) =>
            usage.CacheReadTokens > 0 || usage.CacheCreationTokens > 0 || usage.ReasoningTokens > 0;
    }

    private static StepRecord WithUsageOf(StepRecord wrapper, StepRecord heir)
    {
        // A wrapper that was itself an heir passes on whose usage it was at first.
        var source = wrapper.Attributes.GetValueOrDefault(UsageFrom, wrapper.StepId);
        var given = wrapper.ModelCall!;
        var attributes = new Dictionary<string, string>(heir.Attributes) { [UsageFrom] = source };
        if (wrapper.Attributes.TryGetValue(Attr.CostSource, out var costSource))
        {
            attributes[Attr.CostSource] = costSource;
        }

        return heir with
        {
            Attributes = attributes,
            ModelCall = heir.ModelCall! with { Usage = given.Usage, CostUsd = given.CostUsd },
        };
    }

    private static StepRecord WithContentOf(StepRecord wrapper, StepRecord heir)
    {
        var given = wrapper.ModelCall!;
        return heir with
        {
            ContentState = wrapper.ContentState,
            InputsJson = wrapper.InputsJson,
            OutputsJson = wrapper.OutputsJson,
            ModelCall = heir.ModelCall! with
            {
                InputMessages = given.InputMessages,
                OutputMessages = given.OutputMessages,
                HasSeparateInstructions = given.HasSeparateInstructions,
                ToolDefinitionsJson = given.ToolDefinitionsJson,
            },
        };
    }

    /// <summary>
    /// What the innermost span lacks, its wrapper may know. An heir that gains nothing is not copied, and so not rewritten.
    /// </summary>
    private static StepRecord Inherit(StepRecord heir, StepRecord wrapper)
    {
        var gainsUsage = (!HasUsage(heir) && HasUsage(wrapper)) || TellsMoreOfUsage(wrapper, heir);
        var gainsContent =
            heir.ContentState == ContentState.NotCaptured && (gainsUsage || wrapper.ContentState != ContentState.NotCaptured);
        if (gainsUsage || gainsContent)
        {
            heir = CallReport.KeepOn(heir, heir);
        }

        if (gainsUsage)
        {
            heir = WithUsageOf(wrapper, heir);
        }

        if (gainsContent)
        {
            heir = WithContentOf(wrapper, heir);
        }

        return heir;
    }

    private static StepRecord AsNode(StepRecord wrapper, ModelCall call)
    {
        var node = wrapper with
        {
            Kind = StepKind.Node,
            Name = wrapper.Attributes.GetValueOrDefault(NameAsNode, wrapper.Name),
            Attributes = SummedUsage.KeptOf(wrapper),
            ModelCall = null,
        };
        node = CallReport.KeepOn(node, wrapper);
        if (!IsAgentOrChain(wrapper))
        {
            return node with { Operation = null, InputsJson = null, OutputsJson = null };
        }

        var question = call.InputMessages.LastOrDefault(message => message.Role == Roles.User);
        var answer = call.OutputMessages.Count > 0 ? call.OutputMessages[^1] : null;
        return node with
        {
            InputsJson = wrapper.InputsJson ?? QuotedText(question),
            OutputsJson = wrapper.OutputsJson ?? QuotedText(answer),
        };
    }

    private static string? QuotedText(RecordedMessage? message) => message is null ? null : JsonText.Quote(message.Text);

    /// <summary>Returns the calls at and beneath the step that still count.</summary>
    private List<InnerCall> Visit(StepRecord step)
    {
        List<InnerCall> beneath = [.. _tree.ChildrenOf(step).SelectMany(Visit)];
        if (step.ModelCall is null)
        {
            TakeBackUsage(step, Current(beneath.Where(call => !call.IsApart)));
            return SeenThrough(step, beneath);
        }

        // A model call's own report is repeated only right beneath it; an agent's sums all that it did.
        var covered = IsAgentOrChain(step) ? beneath : beneath.Where(call => !call.IsApart);
        var inner = Current(covered).FindAll(call => AreAlike(call, step));
        var heir = HeirOf(step, inner);
        if (heir is not null)
        {
            _steps[heir.StepId] = Inherit(heir, step);
        }

        var isAccountedFor = inner.Exists(call => HasUsage(call) || call.Status != RecordStatus.Failed);
        var addsNothing = inner.Count > 0 && !HasUsage(step);
        if (!isAccountedFor && !addsNothing)
        {
            return [new InnerCall(step.StepId, IsApart: false), .. beneath];
        }

        _steps[step.StepId] = AsNode(step, step.ModelCall);
        return SeenThrough(step, beneath);
    }

    /// <summary>
    /// In an earlier merge, a call took over its wrapper's usage while it seemed the only one. Once a sibling reports usage
    /// too, that figure proves to be the sum of them all.
    /// </summary>
    private void TakeBackUsage(StepRecord wrapper, List<StepRecord> calls)
    {
        var heir = calls.Find(call => call.Attributes.GetValueOrDefault(UsageFrom) == wrapper.StepId);
        if (heir is null)
        {
            return;
        }

        var siblings = calls.Where(call => call.StepId != heir.StepId && AreAlike(call, heir));
        if (siblings.Any(sibling => sibling.Status != RecordStatus.Failed && HasUsage(sibling)))
        {
            _steps[heir.StepId] = heir with
            {
                Attributes = heir.Attributes.Where(pair => pair.Key != UsageFrom).ToDictionary(),
                ModelCall = heir.ModelCall! with { Usage = new(), CostUsd = null },
            };
        }
    }

    // The tree has the steps as they were before the walk.
    private List<StepRecord> Current(IEnumerable<InnerCall> calls) => [.. calls.Select(call => _steps[call.StepId])];

    /// <summary>A model call beneath the step in hand. It is apart if a tool or an agent lies between them.</summary>
    private readonly record struct InnerCall(string StepId, bool IsApart);
}
