using System.Text.Json;

namespace Stakeout.Tests.Privacy;

/// <summary>The privacy settings, as they act on what a monitor records.</summary>
public sealed class LiveRedactionTests
{
    private const string AnthropicUrl = "https://api.anthropic.com/v1/messages";

    [Fact]
    public async Task The_users_rules_apply_also_inside_a_tool_result_sent_as_text()
    {
        await using var rig = new Rig(options =>
        {
            options.Privacy.RedactKeys.Add("birth_date");
            options.Privacy.RedactPaths.Add("$.items[*].note");
            options.Privacy.RedactPatterns.Add(@"EMP-\d+");
        });
        var value = new
        {
            birthDate = 1990,
            note = "by EMP-12",
            items = new[] { new { note = "private" } },
        };
        const string Expected = """{"birthDate":"[REDACTED]","note":"by [REDACTED]","items":[{"note":"[REDACTED]"}]}""";

        await rig.Monitor.ToolAsync("tool", value, () => rig.CallAsync(Wire.Prompt(JsonSerializer.Serialize(value))));

        var steps = (await rig.RunAsync()).Steps;
        Assert.Equal(Expected, steps[0].InputsJson);
        Assert.Equal(Expected, steps[1].ModelCall.InputMessages[0].Text);
    }

    [Fact]
    public async Task Secrets_inside_embedded_JSON_are_found()
    {
        const string Result =
            """{"api_keys":["LEAK"],"secret":{"value":"LEAK"},"inner":"{\u0022password\u0022:\u0022LEAK\u0022}"}""";

        var step = await Wire.RecordAsync(AnthropicUrl, Wire.Prompt(Result), """{"content":[]}""");

        Assert.DoesNotContain("LEAK", step.ModelCall.InputMessages[0].Text);
    }

    [Fact]
    public async Task A_secret_split_between_the_parts_of_a_reply_is_found()
    {
        const string Reply =
            """{"content":[{"type":"text","text":"sk-proj-Ab1C"},{"type":"text","text":"LEAKLEAKLEAKLEAK"}]}""";

        var step = await Wire.RecordAsync(AnthropicUrl, Wire.Prompt(), Reply);

        Assert.Equal("[REDACTED]", step.ModelCall.OutputText);
    }

    [Fact]
    public async Task A_validation_error_does_not_bring_the_prompt_with_it()
    {
        const string Refusal = """{"detail":[{"msg":"Field required","input":{"content":"PRIVATE"}}]}""";

        var step = await Wire.RecordAsync(
            Wire.ChatUrl,
            Wire.Prompt(),
            Refusal,
            options => options.CapturePayloads = false,
            status: 422
        );

        Assert.Equal("Field required", step.Error);
    }

    [Fact]
    public async Task A_cut_in_a_tools_values_is_marked_inside_valid_JSON()
    {
        await using var rig = new Rig(options => options.MaxPayloadChars = 9);

        await rig.Monitor.ToolAsync("tool", new { a = "😀😀😀😀😀", b = 1 }, () =>
            Task.FromResult(Enumerable.Range(0, 50).ToArray())
        );

        var step = await rig.StepAsync();
        Checks.SameJson("""{"a":"😀😀😀😀…[cut 2 chars]","…":"[cut 1 members]"}""", step.InputsJson);
        Checks.SameJson("""[0,1,2,3,4,"…[cut 45 items]"]""", step.OutputsJson);
        Assert.Equal(ContentState.Cut, step.ContentState);
    }

    [Fact]
    public async Task Messages_are_cut_between_whole_characters_after_redaction()
    {
        var reply = Wire.Answer($"sk-{new string('k', 40)}");

        var step = await Wire.RecordAsync(Wire.ChatUrl, Wire.Prompt("😀😀😀😀😀😀"), reply, options =>
            options.MaxPayloadChars = 9
        );

        Assert.Equal("😀😀😀😀…[cut 4 chars]", step.ModelCall.InputMessages[0].Text);
        Assert.Equal("[REDACTED…[cut 1 chars]", step.ModelCall.OutputText);
        Assert.Equal(ContentState.Cut, step.ContentState);
    }

    [Theory]
    [InlineData(ContentMode.Hashed, true, ContentState.Hashed)]
    [InlineData(ContentMode.None, true, ContentState.NotCaptured)]
    [InlineData(ContentMode.Full, false, ContentState.NotCaptured)]
    public async Task A_run_that_hides_its_content_keeps_only_its_numbers(
        ContentMode mode,
        bool capturePayloads,
        ContentState state
    )
    {
        await using var rig = new Rig(options =>
        {
            options.Privacy.HashKey = Sanitizers.HashKey;
            options.CapturePayloads = capturePayloads;
        });

        using (rig.Monitor.StartRun(new RunOptions("run") { ContentMode = mode, Inputs = "PRIVATE" }))
        {
            await rig.Monitor.ToolAsync("tool", new { PRIVATE = 1 }, () =>
                rig.CallAsync(Wire.Prompt("PRIVATE"), Wire.Answer("PRIVATE"))
            );
        }

        var tree = await rig.RunAsync();
        Assert.DoesNotContain("PRIVATE", rig.Sink.Records.ToJson(), StringComparison.OrdinalIgnoreCase);
        Assert.Equal(10, tree.Run.Totals.InputTokens);
        Assert.Equal([state, state], tree.Steps.Select(step => step.ContentState));
    }

    [Fact]
    public async Task No_text_is_sanitised_twice()
    {
        // This rule also matches its own mask, so a second pass would show.
        await using var rig = new Rig(options => options.Privacy.RedactPatterns.Add("RED"));
        var tool = new StepOptions("RED") { Inputs = "RED", ToolCallId = "RED" };

        await rig.Monitor.ToolAsync(tool, (_, _) => rig.CallAsync(Wire.Prompt("RED"), Wire.Answer("RED")), default);

        var steps = (await rig.RunAsync()).Steps;
        Assert.Equal("[REDACTED]", steps[0].Name);
        Assert.Equal("[REDACTED]", steps[0].ToolCallId);
        Assert.Equal("\"[REDACTED]\"", steps[0].InputsJson);
        Assert.Equal("[REDACTED]", steps[1].ModelCall.InputMessages[0].Text);
        Assert.Equal("[REDACTED]", steps[1].ModelCall.OutputText);
    }
}
