using Stakeout.Storage;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

public abstract partial class StoreContract
{
    [Fact]
    public async Task Runs_are_filtered_by_their_environment_in_any_case_and_by_their_release()
    {
        await WriteAsync(
            Run("a") with
            {
                Environment = "Production",
                Release = "1.0",
            },
            Run("b") with
            {
                Environment = "Production",
                Release = "1.1",
            },
            Run("c") with
            {
                Environment = "Preproduction",
                Release = "1.1",
            },
            Run("d")
        );

        Assert.Equal(["b"], await IdsAsync(new() { Environment = "production", Release = "1.1" }));
    }

    [Theory]
    [InlineData("Прод", "пРОД", "Продакшн")]
    [InlineData("Ärea", "äREA", "Area")]
    [InlineData("a_%", "A_%", "abc")]
    public async Task An_environment_is_matched_in_any_case_of_any_letter(string stored, string asked, string other)
    {
        await WriteAsync(Run("wanted") with { Environment = stored }, Run("other") with { Environment = other });

        Assert.Equal(["wanted"], await IdsAsync(new() { Environment = asked }));
    }

    [Fact]
    public async Task A_repeat_does_not_bring_expired_content_back()
    {
        await WriteContentAndExpireAsync();

        await WriteAsync(Instructed("r", user: "ann"));

        Assert.DoesNotMatch("mahogany|rosewood|reply of", await DumpAsync());
    }

    [Fact]
    public async Task Each_run_is_kept_as_long_as_the_first_rule_that_fits_it_says()
    {
        var options = new StakeoutOptions
        {
            Retention = TimeSpan.FromDays(10),
            RetentionRules =
            {
                new() { Environment = "development", Retention = TimeSpan.FromDays(1) },
                new() { Status = RecordStatus.Failed, Retention = TimeSpan.FromDays(30) },
                new() { Name = "sales", ContentRetention = TimeSpan.FromDays(1) },
            },
        };
        await WriteAsync(
            Aged("failed in development", days: 2) with
            {
                Environment = "Development",
                Status = RecordStatus.Failed,
            },
            Aged("failed", days: 20) with
            {
                Status = RecordStatus.Failed,
            },
            Aged("failed long ago", days: 31) with
            {
                Status = RecordStatus.Failed,
            },
            Aged("without environment", days: 11),
            Aged("old sale", days: 11) with
            {
                RunName = "sales",
            },
            Aged("sale", days: 2) with
            {
                RunName = "sales",
            },
            Aged("young", days: 3) with
            {
                Environment = "Production",
            }
        );

        foreach (var pruning in RetentionPolicy.Prunings(options, Origin))
        {
            await Store.PruneAsync(pruning, onProgress: null, default);
        }

        var left = (await Store.ListRunsAsync(new())).Runs;
        Assert.Equal(["sale", "young", "failed"], left.Select(run => run.RunId));
        Assert.Equal("sale", Assert.Single(left, run => run.ContentState == ContentState.Expired).RunId);

        static RunRecord Aged(string id, int days) => Run(id, start: -days * DayInMicroseconds);
    }

    [Fact]
    public async Task Expired_content_is_nowhere_in_the_store()
    {
        await WriteContentAndExpireAsync();

        Assert.DoesNotMatch("(?i)private|mahogany|rosewood|reply of", await DumpAsync());
        await AssertSearchesAsync(
            new()
            {
                ["private"] = "",
                ["mahogany"] = "",
                ["refund"] = "r",
            }
        );
    }

    [Fact]
    public async Task A_run_whose_content_has_expired_keeps_its_steps_and_numbers()
    {
        await WriteContentAndExpireAsync();

        var tree = await Store.GetRunAsync("r");

        Assert.Equal(10, tree.Run.Totals.InputTokens);
        Assert.Equal(0.00001m, tree.Calls().Single().CostUsd);
        Assert.Equal([ContentState.Expired, ContentState.Expired], tree.Steps.Select(step => step.ContentState));
    }

    [Fact]
    public async Task Content_expires_only_once()
    {
        await WriteContentAndExpireAsync();

        Assert.Equal(0, await ExpireAsync(before: At(1)));
    }

    [Fact]
    public async Task A_later_turn_keeps_the_history_whose_own_run_has_expired()
    {
        await WriteAsync([.. Turn(1, "walnut"), .. Turn(2, "walnut", "yes")]);
        await CatchUpAsync();

        await ExpireAsync(before: At(2));

        Assert.Equal("walnut", (await Store.GetRunAsync("turn2")).Calls().Single().InputMessages[0].Text);
        await AssertSearchesAsync(new() { ["walnut"] = "turn2" });
    }

    private Task<long> ExpireAsync(DateTimeOffset before) =>
        Store.PruneAsync(new Pruning(new() { Before = before }) { OnlyContent = true }, onProgress: null, default);

    private async Task WriteContentAndExpireAsync()
    {
        var records = Instructed("r", user: "ann");
        var run = (RunRecord)records[0] with { InputsJson = "\"PRIVATE\"", OutputsJson = "\"PRIVATE\"" };
        var tool = Step(run, "refund", StepKind.Tool, 3, 4) with { InputsJson = "\"PRIVATE\"", OutputsJson = "\"PRIVATE\"" };
        await WriteAsync(run, records[1], tool);
        await CatchUpAsync();
        Assert.Equal(1, await ExpireAsync(before: At(1)));
    }
}
