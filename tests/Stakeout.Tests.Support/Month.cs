using System.Text.Json;

namespace Stakeout.Tests.Support;

/// <summary>
/// A made-up month of a shop's agents, for tests and benchmarks. Each run has nine steps: a router, and an agent that retrieves,
/// calls two tools and answers. Threads are short, and all share one long system prompt and tool list.
/// </summary>
internal sealed class Month
{
    public const int StepsPerRun = 9;

    /// <summary>Only the oldest run has it.</summary>
    public const string RareWord = "zebrawood";

    private static readonly string[] Syllables =
    [
        "ba",
        "den",
        "fi",
        "gor",
        "hu",
        "jel",
        "ko",
        "lun",
        "me",
        "nor",
        "pi",
        "qua",
        "rus",
        "se",
        "tol",
        "wy",
    ];
    private static readonly string[] Models = ["gpt-4o-mini", "gpt-4.1", "claude-sonnet-4-5"];
    private static readonly string[] Tools = ["find_order", "track", "refund", "catalog", "ticket"];
    private static readonly string[] RunNames = ["support", "support", "sales", "returns"];
    private static readonly int[] TurnsOfThreads = [1, 1, 1, 2, 3, 5];
    private static readonly string[] Openings =
    [
        "What became of order",
        "I would like to send back the chair of order",
        "Which of your shelves is better than that of order",
        "Die Lieferung kam zerkratzt an, Auftrag",
        "配送先を変更できますか。番号は",
    ];

    private readonly Random _random = new(7);
    private readonly string[] _words;
    private readonly RecordedMessage _system;
    private readonly string _toolList;
    private readonly int _runs;
    private readonly DateTimeOffset _end;
    private List<RecordedMessage> _history = [];
    private List<MonitorRecord> _steps = [];
    private RunRecord _run = null!;
    private DateTimeOffset _now;
    private int _turnsLeft;

    public Month(int runs, DateTimeOffset end)
    {
        _runs = runs;
        _end = end;
        _words = [.. Enumerable.Range(0, 5000).Select(_ => string.Concat(_random.GetItems(Syllables, _random.Next(1, 5))))];
        _system = new RecordedMessage("system", $"You work for a joinery. {Prose(770)}");
        _toolList = JsonSerializer.Serialize(
            Tools.Select(name => new
            {
                type = "function",
                name,
                description = Prose(110),
            })
        );
    }

    /// <summary>Oldest first, as a sink would get them.</summary>
    public IEnumerable<List<MonitorRecord>> Batches(int runsOfEach) =>
        Enumerable.Range(0, _runs).Chunk(runsOfEach).Select(numbers => numbers.SelectMany(Play).ToList());

    private List<MonitorRecord> Play(int number)
    {
        BeginRun(number);
        var order = _random.Next(1000, 100_000);
        var question = $"{Pick(Openings)} {order}? {Prose(12)}{(number == 0 ? $" {RareWord}" : "")}";
        _history.Add(new("user", question));

        var router = Open(StepKind.Node, "route", parent: null);
        Chat(router, Models[0], [_history[^1]], new("assistant", "orders"), toolList: null);
        Close(router, milliseconds: 1);

        var agent = Open(StepKind.Node, "orders", parent: null) with { Operation = "invoke_agent" };
        var documents = Enumerable.Range(0, 2).Select(_ => new { id = $"faq-{_random.Next(400)}", content = Prose(30) });
        Close(Open(StepKind.Retriever, "faq", agent) with { InputsJson = Json(question), OutputsJson = Json(documents) }, 50);
        var model = Pick(Models);
        var error = UseTool(agent, model, order) ?? "";
        error += UseTool(agent, model, order);

        var answer =
            $"About **order {order}**:\n\n| Part | State |\n|---|---|\n| Chair | on its way |\n| Shelf | there |\n\n"
            + $"Keep the box, and name the code `RET-{order}` at the desk.\n\n{Prose(45)}";
        Chat(agent, model, _history, new("assistant", answer), _toolList);
        _history.Add(new("assistant", answer));
        Close(agent, milliseconds: 1);
        return
        [
            Ended(_run with { InputsJson = Json(question), OutputsJson = Json(answer) }, error.Length > 0 ? error : null),
            .. _steps,
        ];
    }

    private void BeginRun(int number)
    {
        _now = RecordTime.From(_end - (TimeSpan.FromDays(29) * (1 - ((double)number / _runs))));
        var isNewThread = _turnsLeft == 0;
        _turnsLeft = (isNewThread ? Pick(TurnsOfThreads) : _turnsLeft) - 1;
        _history = isNewThread ? [_system] : _history;
        _steps = [];
        _run = new RunRecord
        {
            RunId = $"{_now.ToUnixTimeMilliseconds():x12}{Hex(20)}",
            RunName = isNewThread ? Pick(RunNames) : _run.RunName,
            ThreadId = isNewThread ? $"thread_{number}" : _run.ThreadId,
            UserId = isNewThread ? $"user_{_random.Next(Math.Max(5, _runs / 20))}" : _run.UserId,
            Service = "shop",
            TraceId = Hex(32),
            SpanId = Hex(16),
            Revision = 1,
            Status = RecordStatus.Running,
            StartedAt = _now,
            PromptVersion = _end - _now < TimeSpan.FromDays(1) ? "v8" : "v7",
        };
    }

    /// <summary>Returns its error, if it failed.</summary>
    private string? UseTool(StepRecord agent, string model, int order)
    {
        var call = new MessagePart
        {
            Type = "tool_call",
            Id = $"call_{Hex(12)}",
            Name = Pick(Tools),
            Json = Json(new { order }),
        };
        Chat(agent, model, _history, new("assistant", [call]), _toolList);

        var error = _random.Next(100) == 0 ? $"The bank did not answer for order {order}." : null;
        var result = error is null
            ? Json(
                new
                {
                    order,
                    state = "on its way",
                    note = Prose(15),
                }
            )
            : Json(error);
        var step = Open(StepKind.Tool, call.Name, agent) with
        {
            ToolCallId = call.Id,
            InputsJson = call.Json,
            OutputsJson = result,
        };
        Close(step, Duration(median: 90), error);
        _history.Add(new("assistant", [call]));
        _history.Add(
            new(
                "tool",
                [
                    new MessagePart
                    {
                        Type = "tool_call_response",
                        Id = call.Id,
                        Json = result,
                    },
                ]
            )
        );
        return error;
    }

    private void Chat(StepRecord node, string model, List<RecordedMessage> prompt, RecordedMessage reply, string? toolList)
    {
        var inputTokens = (prompt.Sum(message => message.Text.Length) + (toolList?.Length ?? 0)) / 4;
        var call = new ModelCall
        {
            Provider = "openai",
            RequestModel = model,
            ResponseModel = model,
            Usage = new() { InputTokens = inputTokens, OutputTokens = 10 + (reply.Text.Length / 4) },
            CostUsd = inputTokens * 0.000002m,
            InputMessages = [.. prompt],
            OutputMessages = [reply],
            ToolDefinitionsJson = toolList,
        };
        Close(Open(StepKind.Llm, $"chat {model}", node) with { Operation = "chat", ModelCall = call }, Duration(median: 730));
    }

    private StepRecord Open(StepKind kind, string name, StepRecord? parent)
    {
        var spanId = Hex(16);
        return new StepRecord
        {
            RunId = _run.RunId,
            RunName = _run.RunName,
            ThreadId = _run.ThreadId,
            UserId = _run.UserId,
            TraceId = _run.TraceId,
            SpanId = spanId,
            ParentSpanId = parent?.SpanId ?? _run.SpanId,
            StepId = _run.RunId[..16] + spanId,
            ParentStepId = parent?.StepId,
            NodeStepId = parent?.StepId,
            Kind = kind,
            Name = name,
            Revision = 1,
            Status = RecordStatus.Running,
            StartedAt = _now,
            StartSequence = _steps.Count,
        };
    }

    private void Close(StepRecord step, double milliseconds, string? error = null)
    {
        _now = RecordTime.From(_now.AddMilliseconds(milliseconds));
        _steps.Add(Ended(step with { EndSequence = _steps.Count }, error));
    }

    private MonitorRecord Ended(MonitorRecord record, string? error) =>
        record with
        {
            Status = error is null ? RecordStatus.Completed : RecordStatus.Failed,
            Error = error,
            EndedAt = _now,
            LatencyMs = (_now - record.StartedAt).TotalMilliseconds,
        };

    private static string Json(object value) => JsonSerializer.Serialize(value);

    private double Duration(double median) =>
        median * Math.Exp(_random.NextDouble() + _random.NextDouble() + _random.NextDouble() - 1.5);

    private string Hex(int digits) => _random.GetHexString(digits, lowercase: true);

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private string Prose(int words) => string.Join(' ', _random.GetItems(_words, words)) + ".";
}
