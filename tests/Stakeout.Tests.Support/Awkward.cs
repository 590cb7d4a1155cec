namespace Stakeout.Tests.Support;

internal static class Awkward
{
    /// <summary>Recorded for real, with what stores spell differently or limits have cut.</summary>
    public static async Task<List<MonitorRecord>> RecordsAsync()
    {
        await using var rig = new Rig(options => options.MaxPayloadChars = 400);
        var arguments = System.Text.Json.JsonElement.Parse(
            """{"zz":1e2,"a.b":[1.50,-0,-0.0,1E-7,2.5e+30,1e300,-1.25e-200,12345678901234567890123],"$x":{"b":null,"a":"\u00e9\ud83d\ude00\n"},"zz":"twice"}"""
        );
        using (
            var run = rig.Monitor.StartRun(
                new RunOptions(new string('n', 600))
                {
                    ThreadId = "t",
                    Inputs = arguments,
                    Tags = { "b", "a" },
                    Metadata = { ["long-key"] = "1", ["z"] = "2" },
                }
            )
        )
        {
            await rig.Monitor.ToolAsync("tool", arguments, () => Task.FromResult(new string('x', 900)));
            await rig.Monitor.RetrievalAsync("docs", """{"looks":"like JSON"}""", () =>
                Task.FromResult(new[] { new { id = "d", score = 0.5 } })
            );
            rig.Monitor.RecordDecision("route", "left", "password=hunter22");
            await rig.CallAsync(
                """{"model":"gpt-4o","instructions":"Be brief.","input":[{"role":"user","content":[{"type":"input_image","image_url":"data:image/png;base64,AAAA"}]}],"temperature":0.1,"tools":[{"type":"function","name":"f","parameters":{"properties":{"password":{"type":"string"}}}}]}""",
                """{"status":"completed","output":[{"type":"function_call","call_id":"c","name":"f","arguments":"{\"b\":1,\"a\":2}"}],"usage":{"input_tokens":9,"output_tokens":3}}""",
                "https://api.openai.com/v1/responses"
            );
            run.Fail(new InvalidOperationException(new string('e', 9000)));
        }

        await rig.Monitor.FlushAsync();
        var open = new Story("open").Tool("t", 1).All;
        return [.. rig.Sink.Records, .. open.Select(Records.Running)];
    }
}
