namespace Stakeout.Tests.Support;

/// <summary>A few days of a shop's agent, with something of everything that the tool and the dashboard show.</summary>
internal static class Shop
{
    public const string Hostile =
        "=cmd|' /C calc'!A0 \u001b[31m\u001b]0;title\u0007 [red]x[/] \u202Eevil <script>alert(1)</script> <img src=x onerror=alert(1)>";

    public static Story Good => Lookup("aa01", 0, "in transit").With(run => run with { Tags = ["web"] });

    public static Story Changed => Lookup("aa02", 60, "lost");

    public static Story Refund =>
        new Story("bb01", "Refund it, Müller says.", 86_400)
        {
            History = [.. Good.History, new("user", "Refund it, Müller says.")],
        }
            .With(run =>
                run with
                {
                    RunName = "refund",
                    ThreadId = "t-aa01",
                    UserId = "ann",
                    PromptVersion = "v2",
                    Status = RecordStatus.Failed,
                    Error = "The bank is down.",
                }
            )
            .Node(
                "payments",
                node =>
                    node.Asks(("refund", new { order = "A-1042" }))
                        .Tool("refund", new { order = "A-1042" }, error: "503 from the bank", milliseconds: 30)
                        .Asks(("refund", new { order = "A-1042" }))
                        .Tool("refund", new { order = "A-1042" }, error: "503 from the bank", milliseconds: 50)
                        .Tool("read_file", new { path = "logs/../.env" }, "100% secret_ish in \"C:\\temp\"")
                        .Says("Sorry, I", 5000, call =>
                            call with
                            {
                                RequestModel = "mini",
                                FinishReasons = ["length"],
                                CostUsd = null,
                                Usage = call.Usage with { CacheReadTokens = 4000 },
                            }
                        ),
                "invoke_agent"
            );

    public static Story Attack =>
        new Story("cc01", Hostile, 90_000)
            .With(run =>
                run with
                {
                    RunName = Hostile,
                    ThreadId = "<b>t</b>/?#",
                    Tags = [Hostile],
                    Metadata = new Dictionary<string, string> { [Hostile] = Hostile },
                }
            )
            .Asks((Hostile, new { text = Hostile }))
            .Tool(Hostile, new { text = Hostile }, error: Hostile)
            .Says(Hostile + new string('漢', 200));

    public static MonitorRecord[] Records => [.. new[] { Good, Changed, Refund, Attack }.SelectMany(story => story.All)];

    private static Story Lookup(string id, long start, string state) =>
        new Story(id, startSeconds: start)
            .With(run => run with { ThreadId = $"t-{id}", UserId = "ann", PromptVersion = "v1" })
            .Node("plan", node =>
                node.Asks(("find_order", new { customer = "ann" }))
                    .Tool("find_order", new { customer = "ann" }, new { order = "A-1042", z = 1.50m }, milliseconds: 10)
            )
            .Node("answer", node =>
                node.Asks(("track", new { order = "A-1042" }))
                    .Tool("track", new { order = "A-1042" }, new { state }, milliseconds: 20)
                    .Says($"Your lamp is {state} today.", 300)
            );
}
