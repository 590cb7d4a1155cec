using Stakeout.Analysis;
using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Dashboard.Pages;

/// <summary>One step in full, with why it happened. Of its prompt, the last messages are open and the others folded.</summary>
internal sealed class StepPage(RunIndex run, StepRecord step)
{
    private const int MaxOpenMessages = 4;
    private const int MaxMessages = 500;
    private const int MaxLinks = 12;
    private const int MaxLaterMessageChars = 200;
    private const int MaxUserPromptChars = 300;

    private readonly IReadOnlyList<RecordedMessage> _prompt = step.ModelCall?.InputMessages ?? [];
    private readonly Why _why = Why.Of(run, step);

    public StepRecord Step => step;

    public int Number => run.Ref(step).Number;

    public IEnumerable<(string Name, string? Value)> Details =>
        StepDetails.Of(run, step).Where(detail => detail.Value is not null);

    /// <summary>The most that is known of its error.</summary>
    public string? Error => step.ErrorStack ?? step.Error ?? step.ErrorType;

    public string StyleOfError => step.ErrorStack is null ? "prose" : "code";

    public bool HasPrompt => _prompt.Count > 0;

    public bool HasFoldedMessages => _prompt.Count > MaxOpenMessages;

    public IEnumerable<RecordedMessage> FoldedMessages => _prompt.TakeLast(MaxMessages).SkipLast(MaxOpenMessages);

    public IEnumerable<RecordedMessage> OpenMessages => _prompt.TakeLast(MaxOpenMessages);

    public string FoldedSummary
    {
        get
        {
            var earlier = Format.Many(_prompt.Count - MaxOpenMessages, "earlier message");
            var areAllHere = _prompt.Count <= MaxMessages;
            return areAllHere ? earlier : $"{earlier}, of which the last {MaxMessages - MaxOpenMessages} are here";
        }
    }

    public IReadOnlyList<RecordedMessage> Replies => step.ModelCall?.OutputMessages ?? [];

    public string InputTitle =>
        step switch
        {
            { ModelCall: not null } => "Request",
            { Kind: StepKind.Tool } => "Arguments",
            _ => "Input",
        };

    public string OutputTitle => step.Kind == StepKind.Tool ? "Result" : "Output";

    public IEnumerable<Link> Chain => _why.Chain.Where(link => link.Causes.Count > 0).Take(MaxLinks);

    public string? LaterMessage => _why.LaterMessage is null ? null : Format.Excerpt(_why.LaterMessage, MaxLaterMessageChars);

    public string UserPrompt => _why.Prompt is null ? "was not recorded" : Format.Excerpt(_why.Prompt, MaxUserPromptChars);
}
