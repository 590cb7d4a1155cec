namespace Stakeout.Tests.Support;

internal static class ShopDatabase
{
    /// <summary>A new database of this kind that holds the runs of <see cref="Shop"/>.</summary>
    public static async Task<TestDatabase> CreateAsync(string kind)
    {
        var database = await TestDatabase.CreateAsync(kind);
        var store = database.Open();
        await store.WriteAsync(Shop.Records, default);
        store.Close();
        return database;
    }
}
