using System.Diagnostics;
using System.Text.Json;
using Microsoft.Extensions.Options;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Tests.Privacy.Encryption;

public sealed class EncryptedRunTests
{
    private const string Private = "PRIVATE";

    private readonly RecordOpener _opener = new(TestKeys.Ring(TestKeys.First));

    [Theory]
    [InlineData(null)]
    [InlineData(ContentMode.Hashed)]
    [InlineData(ContentMode.None)]
    public async Task A_sink_gets_neither_content_nor_error_texts_in_clear(ContentMode? askedByRun)
    {
        await using var rig = new Rig(options =>
        {
            TestKeys.Encrypt(options);
            options.Privacy.HashKey = Sanitizers.HashKey;
        });

        await FailAsync(rig, askedByRun);

        Assert.Equal(Private, _opener.ForReading(await rig.RunAsync()).Run.Error);
        Assert.DoesNotContain(Private, rig.Sink.Records.ToJson());
    }

    [Fact]
    public async Task Names_and_numbers_stay_readable()
    {
        await using var rig = new Rig(TestKeys.Encrypt);

        await FailAsync(rig);

        var tree = await rig.RunAsync();
        Assert.Equal(["chat gpt-4o", "lookup"], tree.Steps.Select(step => step.Name));
        Assert.Equal(10, tree.Run.Totals.InputTokens);
    }

    [Fact]
    public async Task Content_is_redacted_before_it_is_sealed()
    {
        await using var rig = new Rig(TestKeys.Encrypt);

        await rig.CallAsync(Wire.Prompt("DB_PASSWORD=hunter2"));

        Assert.Equal("\"DB_PASSWORD=[REDACTED]\"", _opener.ForReading(await rig.RunAsync()).Run.InputsJson);
    }

    [Fact]
    public async Task One_run_can_ask_for_encryption()
    {
        await using var rig = new Rig(options => options.Privacy.EncryptionKey = TestKeys.First);

        await FailAsync(rig, ContentMode.Encrypted);

        Assert.Equal(ContentState.Encrypted, (await rig.RunAsync()).Run.ContentState);
    }

    [Fact]
    public async Task A_run_that_asks_for_it_without_a_key_keeps_nothing_and_says_so()
    {
        await using var rig = new Rig();

        await FailAsync(rig, ContentMode.Encrypted);

        Assert.Equal(ContentState.NotCaptured, (await rig.RunAsync()).Run.ContentState);
        Assert.DoesNotContain(Private, rig.Sink.Records.ToJson());
        Assert.Contains("Set Privacy:EncryptionKey", rig.Log.ToString());
    }

    [Fact]
    public async Task The_hosts_spans_get_nothing_even_when_they_opt_in()
    {
        await using var rig = new Rig(options =>
        {
            TestKeys.Encrypt(options);
            options.ContentOnHostSpans = true;
        });
        List<Activity> spans = [];
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == rig.SourceName,
            Sample = (ref _) => ActivitySamplingResult.AllDataAndRecorded,
            ActivityStopped = spans.Add,
        };
        ActivitySource.AddActivityListener(listener);

        await FailAsync(rig);

        var written = JsonSerializer.Serialize(
            spans.Select(span => new
            {
                span.TagObjects,
                span.Events,
                span.StatusDescription,
            })
        );
        Assert.Contains("lookup", written);
        Assert.DoesNotMatch($"{Private}|{SealedValue.Prefix}", written);
    }

    [Theory]
    [InlineData(null, "there is no key")]
    [InlineData("correct horse battery staple", "is not 32 bytes")]
    [InlineData("c2hvcnQ=", "is not 32 bytes")]
    public void A_missing_or_malformed_key_is_refused_at_the_start_without_being_shown(string key, string expected)
    {
        var refusal = Assert.Throws<OptionsValidationException>(() =>
            StakeoutMonitor.Create(stakeout =>
                stakeout.Configure(options =>
                {
                    options.Privacy.Mode = ContentMode.Encrypted;
                    options.Privacy.EncryptionKey = key;
                })
            )
        );

        Assert.Contains(expected, refusal.Message);
        Assert.DoesNotContain(key ?? Private, refusal.Message);
    }

    private static async Task FailAsync(Rig rig, ContentMode? mode = null)
    {
        var options = new RunOptions("agent") { Inputs = Private, ContentMode = mode };
        await Assert.ThrowsAsync<IOException>(() => rig.Monitor.RunAsync(options, (_, _) => WorkAsync(), default));

        async Task WorkAsync()
        {
            await rig.CallAsync(Wire.Prompt(Private), Wire.Answer(Private));
            await rig.Monitor.ToolAsync("lookup", new { who = Private }, () => Task.FromResult(Private));
            throw new IOException(Private);
        }
    }
}
